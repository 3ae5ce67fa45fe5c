"""The pictures of a monitored system that was solved exactly."""

from gui.views.monitored.distribution import DistributionPanel
from gui.views.monitored.policy import PolicyPanel
from gui.views.panels import PanelSet
from gui.views.pictures.searches import SEARCHES
from gui.views.pictures.shutdown import SHUTDOWN
from gui.views.pictures.year import YEAR

PANELS = PanelSet(
    policy=PolicyPanel, distribution=DistributionPanel, extras=(SHUTDOWN, YEAR, *SEARCHES)
)
