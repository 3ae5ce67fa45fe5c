"""What a level of output costs under the production contract.

The three rules are functions of plain numbers, so that the kernels compile these very lines.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.limits import TARGET_TOLERANCE
from engine.numerics.arrays import Floats
from engine.scenario import Contract


def is_short(output: float, target: float) -> bool:
    return output < target * (1 - TARGET_TOLERANCE)


def penalty_rate(output: float, target: float, fixed: float, per_unit: float) -> float:
    """Per time unit, for an output that `is_short`."""
    return fixed + per_unit * (target - output)


def bonus_rate(output: float, target: float, bonus: float) -> float:
    """Per time unit."""
    return bonus * (output - target) if output - target > target * TARGET_TOLERANCE else 0.0


def falls_short(contract: Contract, output: ArrayLike) -> NDArray[np.bool_]:
    return _at_each(output, lambda at: is_short(at, contract.target)) > 0


def shortage_cost(contract: Contract, output: ArrayLike) -> Floats:
    """The penalty per time unit at each output; infinite below a firm target."""
    target, fixed, per_unit = contract.target, contract.shortage_fixed, contract.shortage_per_unit
    return _at_each(
        output, lambda at: penalty_rate(at, target, fixed, per_unit) if is_short(at, target) else 0
    )


def surplus_income(contract: Contract, output: ArrayLike) -> Floats:
    """The bonus per time unit at each output."""
    return _at_each(output, lambda at: bonus_rate(at, contract.target, contract.surplus_bonus))


def contract_cost(contract: Contract, output: ArrayLike) -> Floats:
    """Penalty less bonus, per time unit."""
    return shortage_cost(contract, output) - surplus_income(contract, output)


def _at_each(output: ArrayLike, rule: Callable[[float], float]) -> Floats:
    distinct, where = np.unique(np.asarray(output, dtype=np.float64), return_inverse=True)
    values = np.array([rule(at) for at in distinct.tolist()], dtype=np.float64)
    return np.asarray(values[where]).reshape(np.shape(output))
