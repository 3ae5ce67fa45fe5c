"""The pictures of a monitored system that was solved exactly."""

from gui.views.monitored.distribution import DistributionPanel
from gui.views.monitored.policy import PolicyPanel
from gui.views.monitored.searches import BlockPanel, ThresholdPanel
from gui.views.panels import Extra, PanelSet

PANELS = PanelSet(
    policy=PolicyPanel,
    distribution=DistributionPanel,
    extras=(
        Extra("Cost by schedule", BlockPanel, lambda _, result: "block_curve" in result.arrays),
        Extra("Cost by threshold", ThresholdPanel, lambda _, r: "threshold_costs" in r.arrays),
    ),
)
