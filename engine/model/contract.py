"""What a level of output costs under the production contract."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.result import Floats
from engine.scenario import Contract, MonitoredScenario

# Output within this share of the target meets it, so that 0.7 + 0.9 meets 1.6.
TARGET_TOLERANCE = 1e-9


def total_capacity(scenario: MonitoredScenario) -> float:
    return sum(group.count * group.capacity for group in scenario.units)


def usual_load(scenario: MonitoredScenario) -> float:
    """The equal load while every unit works."""
    return min(1.0, scenario.contract.target / total_capacity(scenario))


def falls_short(contract: Contract, output: ArrayLike) -> NDArray[np.bool_]:
    return np.asarray(np.asarray(output) < contract.target * (1 - TARGET_TOLERANCE))


def shortage_cost(contract: Contract, output: ArrayLike) -> Floats:
    """The penalty per time unit at each output; infinite below a firm target."""
    shortfall = contract.target - np.asarray(output, dtype=np.float64)
    penalty = contract.shortage_fixed + contract.shortage_per_unit * shortfall
    return np.where(falls_short(contract, output), penalty, 0.0)


def surplus_income(contract: Contract, output: ArrayLike) -> Floats:
    """The bonus per time unit at each output."""
    surplus = np.asarray(output, dtype=np.float64) - contract.target
    over = surplus > contract.target * TARGET_TOLERANCE
    return np.where(over, contract.surplus_bonus * surplus, 0.0)


def contract_cost(contract: Contract, output: ArrayLike) -> Floats:
    """Penalty less bonus, per time unit."""
    return shortage_cost(contract, output) - surplus_income(contract, output)
