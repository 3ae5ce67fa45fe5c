"""The panels of monitored systems."""

from gui.views.panels import PanelSet

PANELS = PanelSet()
