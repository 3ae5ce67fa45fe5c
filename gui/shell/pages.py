"""The contents of the tabs. Importing this loads every heavy library that the window draws with."""

from collections.abc import Mapping

# These would otherwise be imported on first use, on the GUI thread.
import scipy.special  # noqa: F401

import engine.solving  # noqa: F401
import store.workflows  # noqa: F401
from gui.studies.tab import StudiesTab
from gui.today.view import TodayView
from gui.views.base import View
from gui.views.compare.view import CompareView
from gui.views.distribution import DistributionView
from gui.views.policy import PolicyView
from gui.views.simulation import SimulationView
from gui.views.summary import SummaryView

PAGES: Mapping[str, type[View] | type[StudiesTab]] = {
    "Summary": SummaryView,
    "Policy": PolicyView,
    "Wear distribution": DistributionView,
    "Simulation": SimulationView,
    "Today": TodayView,
    "Studies": StudiesTab,
    "Compare": CompareView,
}
