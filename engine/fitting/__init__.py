"""Estimates a gamma wear process from readings, by maximum likelihood.

`renewals` orders the readings and splits them into lives, `increments` turns those into rises of
wear, `fit` fits steady wear that is read exactly, and `diagnostics` tests that fit. `hidden` adds
noise, acceleration and random effects, and `survival` fits lives that have no readings.
"""
