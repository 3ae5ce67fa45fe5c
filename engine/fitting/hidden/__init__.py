"""Gamma damage that is hidden behind a curve, measuring error and differences between units.

`step` is the filter. `state` runs it on a unit's history, for its state and remaining life, and
`recommend` runs it on a whole log, to choose a model and estimate it.
"""
