"""The words of notices about a whole run."""

_COARSE = "The grid is coarse: it may shift costs by up to {error:.1%} ({strategy:lower}). "

WORDS = {
    "saved_text": "{text}",
    "odd_input": "{message}",
    "not_converged": "{strategy:label} did not converge: its cost is known only to within its "
    "bounds, and its policy may not be the best.",
    "infeasible": "{strategy:label} cannot be carried out. {reason}",
    "coarse_grid": _COARSE + "Raise the number of wear levels, or leave it out.",
    "unchecked_cost": "Shortages are too rare to check the cost of {strategy:lower} by simulation, "
    "and it may be up to {error:.0%} too high. Do not choose between strategies on a smaller "
    "difference.",
    "coarse_nearest": _COARSE + "Raise the number of wear levels, or use mean-preserving rounding.",
    "too_many_units": "{count} units are too many to solve exactly, so the policy is tuned by "
    "simulation and every figure is an estimate.",
    "too_many_levels": "{count} units are too many to solve exactly with this many wear levels, so "
    "the policy is tuned by simulation and every figure is an estimate.",
    "left_out_of_costs": "These costs leave out {features}, so the plant's own may be higher.",
    "left_out_of_advice": "This advice takes each reading as exact, and leaves out {features}.",
    "left_out_of_forecast": "This forecast leaves out {features}.",
    "misses_short_limit": "Output is short {share:percent} of the time, which is more than the "
    "limit of {limit:percent}.",
    "season_unknown": "The plant has seasons, and no time of year was given: this is the advice "
    "for the first day of the first season.",
}
