"""The pictures of an inspected system."""

from gui.views.inspected.curves import FixedThresholdPanel, FrontierPanel
from gui.views.inspected.maps import DistributionPanel, PolicyPanel
from gui.views.panels import Extra, PanelSet

PANELS = PanelSet(
    policy=PolicyPanel,
    distribution=DistributionPanel,
    extras=(
        Extra("Cost and availability", FrontierPanel, lambda _, r: "frontier" in r.arrays),
        Extra(
            "Cost by threshold", FixedThresholdPanel, lambda _, r: "fixed_thresholds" in r.arrays
        ),
    ),
)
