"""Any scenarios, laid out as a study so that its runners can solve them."""

from dataclasses import dataclass

from engine.scenario import Scenario
from engine.studies.design import Study


@dataclass(frozen=True)
class ListedStudy(Study):
    """A point for each of `scenarios`, in place of points along axes."""

    scenarios: tuple[Scenario, ...] = ()

    @property
    def indices(self) -> range:
        return range(len(self.scenarios))

    def scenario_at(self, index: int) -> Scenario:
        return self.scenarios[index]
