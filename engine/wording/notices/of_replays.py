"""The words of a replay's notes and notices."""

_ENDINGS = "failed: {failed:,}; cut short: {others:,}"

WORDS = {
    "replay_failures_recorded": "The log says which lives ended in a failure (" + _ENDINGS + ").",
    "replay_failures_reached": "A life has failed where its reading reaches the failure level ("
    + _ENDINGS
    + ").",
    "replay_failures_judged": "The log does not say how its lives ended, so those that end near "
    "the failure level are taken to have failed (" + _ENDINGS + ").",
    "replay_endings_unsure": "Lives taken to have been cut short, by their last readings alone: "
    "{count:,}. If they failed, this replay flatters the policies: say how the lives ended.",
    "replay_endings_given": "The lives ended as you said (" + _ENDINGS + ").",
    "replay_joined_late": "Lives left out, for being more than half worn when first read: "
    "{count:,}.",
    "replay_ages_guessed": "Lives whose age at the first reading is estimated from their wear: "
    "{count:,}.",
    "replay_cross_validated": "This log also made the fit. So its units were split in {folds} "
    "parts, and each part met the policies of a fit to the others.",
    "replay_in_sample": "This log also made the fit, and could not be cross-validated "
    "({reason}). The replay may therefore flatter the policies.",
    "replay_loads_as_logged": "Loads are as they were logged, so load sharing is not tested.",
    "replay_one_by_one": "Each life is followed by itself, as if the other units were new. What "
    "depends on them, such as a shared visit or two failures at once, is taken as promised.",
    "replay_own_calendar": "Each life is taken to begin with a shutdown, or else with the first "
    "season, whatever its dates.",
    "replay_spares_at_hand": "A spare is taken to be at hand, and waiting for one costs what was "
    "promised.",
    "replay_completed": "A life that was cut short counts for what it shows. In the cost, the rest "
    "of it goes as the model expects.",
    "replay_never_renews": "{strategy:label} would leave these units failed, and is not replayed.",
    "replay_sparse_log": "The log has a reading every {gap:time}, but the promise is for one every "
    "{period:time}. Some of any extra cost comes from that.",
}
