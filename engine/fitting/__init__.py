"""Estimates a gamma wear process from readings.

`lives` puts readings in order and splits them at replacements, `increments` turns them into rises
of wear, `fit` finds the most likely parameters, and `diagnostics` says where the model strains.
"""
