"""Fleets: a policy tuned by simulation, for more units than can be solved exactly."""
