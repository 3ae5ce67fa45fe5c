"""The words of what is found by comparing a run's results."""

WORDS = {
    "evades_reserve": "It runs without its reserve {share:percent} of the time, where a simple "
    "rule does so {usual:percent} of the time. It is not recommended.",
    "evades_alarm": "It has a unit past its alarm {share:percent} of the time, where a simple rule "
    "has {usual:percent}. It is not recommended.",
    "left_broken": "It does without one of the units, which stays broken nearly all the time.",
    "beaten_in_replay": "On the recorded lives it would have cost clearly more than a policy that "
    "broke its promise. It is not recommended.",
    "contradicted_by_replay": "On the recorded lives it would have cost clearly more than it "
    "promises. It is not recommended.",
}
