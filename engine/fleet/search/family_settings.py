"""The settings of the tuned family of policies, by the part of a plant that they are for."""

# Each setting's starting value, and its spread in the opening rounds and in the later ones.
# Those that scale something are logarithms.
Settings = dict[str, tuple[float, float, float]]

VISITS: Settings = {
    # How far below a lone unit's renewal level the crew renews, as a share of a life.
    "early": (0.2, 0.2, 0.06),
    # The expected failures at which a visit is called, and the weight of a unit already failed.
    "patience": (0.5, 1.2, 0.4),
    "failed": (0.0, 0.0, 0.5),
    # How far the load behind those chances lies from the usual one towards full load.
    "strain": (0.2, 0.0, 0.3),
    # The weight of the chance of a shortage, and the load behind that chance.
    "risk": (-0.5, 1.2, 0.6),
    "risk_strain": (0.7, 0.0, 0.3),
    # The weight of wear as such, and of a queue of units that are due.
    "ripe": (0.0, 0.0, 0.3),
    "queue": (0.0, 0.0, 0.2),
    # The units that are left to fail, where there are more than it pays to keep.
    "retired": (0.0, 0.0, 0.0),
}
HURRYING: Settings = {
    # The weights of a shortage, of one that threatens, and of the failures that may be forestalled.
    "shortage_haste": (0.0, 0.0, 0.3),
    "risk_haste": (-1.5, 0.0, 0.7),
    "haste": (-0.5, 0.0, 0.5),
}
JOBS: Settings = {"reluctance": (0.15, 0.0, 0.08), "reserve": (0.8, 0.0, 0.5)}
LOADS: Settings = {
    # The worth of a unit's life, and how it bends with wear.
    "worth": (-0.2, 0.4, 0.2),
    "lean": (0.6, 0.6, 0.25),
    "power": (1.2, 0.0, 0.4),
    # Free changes to its slope, over each fifth of a life.
    **{f"slope_{part}": (0.0, 0.0, 0.08) for part in range(5)},
    # What a failure adds to that, and a likely failure; with no visit booked and with one.
    "jump": (0.0, 0.0, 0.6),
    "warning": (0.0, 0.0, 0.15),
    "booked_jump": (0.0, 0.0, 0.5),
    "worth_strain": (0.0, 0.0, 0.3),
    # How much of the wear of a unit that is about to be renewed comes free.
    "relief": (0.6, 0.0, 0.25),
}
# In a small fleet: how the slope differs for the most worn unit and the next, early and late.
LEADERS: list[Settings] = [
    {f"lead_{place}_{end}": (0.0, 0.0, 0.1) for end in ("early", "late")} for place in range(2)
]
# The load of the running units, where the others stand by.
STANDBY: Settings = {"duty": (0.8, 0.2, 0.05)}
# How far calls and renewals follow a lone unit through the year, where it is sooner and where it is
# later; how much later they come when the load is high; and a free wave. Likewise for the worth.
YEARLY_VISITS: Settings = {
    f"{what}_{how}": spreads
    for what in ("call", "join")
    for how, spreads in {
        "sooner": (0.9, 0.3, 0.25),
        "later": (0.9, 0.0, 0.25),
        "load": (0.0, 0.0, 0.03),
        "cos": (0.0, 0.0, 0.025),
        "sin": (0.0, 0.0, 0.025),
    }.items()
} | {"call_ahead": (0.9, 0.3, 0.25), "risk_load": (0.0, 0.0, 0.5)}
YEARLY_LOADS: Settings = {
    "worth_alone": (0.6, 0.0, 0.25),
    **{f"{what}_{how}": (0.0, 0.0, 0.1) for what in ("lean", "lead") for how in ("cos", "sin")},
}
# How much sooner than a lone unit a shutdown renews, and its `FleetRules.stagger`; how much more it
# takes to call just before one, and for how long; and how far calls, renewals and worth
# follow a lone unit's countdown.
SHUTDOWN_VISITS: Settings = {
    "shutdown_early": (0.0, 0.12, 0.05),
    "stagger": (0.1, 0.0, 0.15),
    "wait": (-0.5, 0.0, 0.7),
    "wait_time": (0.0, 0.0, 0.4),
    "countdown_sooner": (0.7, 0.0, 0.3),
    "countdown_later": (0.7, 0.0, 0.3),
    "countdown_join": (0.7, 0.0, 0.3),
}
SHUTDOWN_LOADS: Settings = {
    "countdown_worth": (0.8, 0.3, 0.2),
    "countdown_lean": (0.0, 0.0, 0.15),
    "countdown_lead": (0.0, 0.0, 0.12),
    # How much the most worn unit's wear is cheapened once the shutdown will renew it anyway.
    "countdown_spend": (0.4, 0.3, 0.15),
}
# For so much of a life. It is about what the exact optimum spends on two units with shutdowns.
SPENT_SPAN = 0.35
# How much sooner than a lead time before its renewal a unit's spare is ordered, in lives.
SPARES: Settings = {"order_early": (0.1, 0.15, 0.08)}
# The weight of a worn unit's higher running cost, in a call and in the worth of wear.
WORN_VISITS: Settings = {"worn_call": (0.0, 0.8, 0.4)}
WORN_LOADS: Settings = {"worn_worth": (1.0, 0.0, 0.3)}
# Among so few units, being the most worn matters by itself.
FEW = 8
# With up to this many groups, each has settings of its own as well.
MOST_OWN = 6
# Each with the setting that it adds to, and its spread.
OWN_SPREADS = {
    "early": ("early", 0.05),
    "urgency": ("patience", 0.4),
    "worth": ("worth", 0.15),
    "shutdown": ("shutdown_early", 0.04),
    "order": ("order_early", 0.06),
}
