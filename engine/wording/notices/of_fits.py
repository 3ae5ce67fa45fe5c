"""What a fit of wear warns of. `fitting.wear_models.fit_text` words these, with no scenario."""

_UNSTEADY = "The wear rate is not steady: it "
_AS_POWER = " with age (wear grows as time to the power {power:.2f}). "
_DIFFER = "The units differ: their wear rates vary by about {spread:.0%}"
_WAY = "from new ({new:.4g}) to failure ({failure:.4g})"
_ON_SCALE = "Give the reading at failure on the log's scale."
_OTHER_WAY = " with wear, but this unit goes from {new:.4g} to {failure:.4g}. " + _ON_SCALE

WORDS = {
    "fit_speeds_up": _UNSTEADY + "speeds up" + _AS_POWER + "The fit is optimistic near failure.",
    "fit_slows_down": f"{_UNSTEADY}slows down{_AS_POWER}If this is running-in, fit a later time "
    "window.",
    "fit_units_differ": _DIFFER + ", more than chance explains. One fit for all understates the "
    "spread of their lifetimes.",
    "fit_off_curve": "Wear does not follow the load curve: at some loads it is off by about "
    "{share:.0%}. Check the load range, or fit a narrower range of loads.",
    "fit_other_form": 'The spread of wear follows load better with load_changes = "{other}" than '
    'with "{form}". Consider fitting that form.',
    "fit_not_converged": "The search for the best fit did not converge. Treat the figures as "
    "rough.",
    "fit_no_scatter": "The readings show no scatter about the fit, so the spread of wear sits on "
    "its bound of 0 and cannot be estimated, nor can any interval. Applying the fit keeps the "
    "ratio of spread to mean wear.",
    "fit_few_increments": "There are only {count} increments, too few to check the model well.",
    "fit_idle_as_full": "Idle wear sits on its bound, equal to wear at full load: the log shows no "
    "rise of wear with load, so the load exponent means nothing.",
    "fit_idle_zero": "Idle wear sits on its bound of 0.",
    "fit_exponent_bound": "The load exponent sits on its bound of {exponent:.3g}: the log does not "
    "fix the bend of the curve.",
    "fit_idle_extrapolated": "Idle wear is an extrapolation: the lowest load in the log is "
    "{load:.0%} of full.",
    "fit_full_extrapolated": "Wear at full load is an extrapolation: the highest load in the log "
    "is {load:.0%} of full.",
    "noisy_speeds_up": _UNSTEADY + "speeds up about {factor:rough}-fold. The steady fit is "
    "optimistic near failure; the recommended model is not.",
    "noisy_speeds_up_late": _UNSTEADY
    + "speeds up, and is {factor:rough} times as fast in the last "
    "third of a life as before. The fit is optimistic near failure.",
    "noisy_slows_down": _UNSTEADY + "slows down to {factor:.0%} of that when new.",
    "noisy_units_differ": _DIFFER + ". The steady fit understates the spread of their lifetimes.",
    "wear_has_stages": "Wear goes in stages: in the last sixth of a life it is {factor:rough} "
    "times as fast as in the middle, which no one curve fits. The fit is optimistic near failure. "
    "Fit a window after any running-in, or take the start of the last stage for failure.",
    "wear_model_misses_lives": "The model takes {model:rough} to wear as far as {reading:rough}, "
    "where the lives in the log took {seen:rough}. Do not rely on its life.",
    "model_not_converged": "The search for the recommended model did not settle. Treat it as "
    "rough.",
    "model_overconfident": "Only {inside:.0%} of the held-back readings lie in the model's 80% "
    "band, so its predictions are less sure than it says.",
    "model_slows_down": "Wear slows down a great deal. If this is running-in, fit a later time "
    "window: the curve would otherwise promise too long a life.",
    "model_extrapolates": "The log goes only {way:.0%} of the way to failure, so the curve beyond "
    "that, and the life, are an extrapolation.",
    "log_wears_further": "Units in the log wear {way:.2g} times as far as " + _WAY + ": they reach "
    "{furthest:.4g}. Check the reading at failure.",
    "log_wears_little": "Units in the log wear only {percent:.1g}% of the way " + _WAY + ", so the "
    "life is a long extrapolation. Check the reading at failure.",
    "log_falls": "The log's readings fall" + _OTHER_WAY,
    "log_rises": "The log's readings rise" + _OTHER_WAY,
    "log_other_scale": "The log's readings run from {start:.4g} to {furthest:.4g}, but this unit "
    "goes from {new:.4g} when new to {failure:.4g}. " + _ON_SCALE,
    "history_scatters": "Its readings scatter by {scatter:.2g} or more, well above the model's "
    "noise on a reading.",
    "history_fast": "It has worn {pace:.1f} times as fast as the model expects.",
    "history_slow": "It has worn only {pace:.0%} as much as the model expects.",
}
