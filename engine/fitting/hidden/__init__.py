"""A state-space model: gamma damage, seen through a curve and noise, with random effects per life.

`step` is one step of its filter. `state` filters a unit's history for its state and remaining life.
`recommend` selects and estimates a model for a whole log.
"""
