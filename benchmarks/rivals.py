"""The two rivals of `benchmarks.engine`, for two identical units and one period of planning."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
from numba import njit

from engine.model.contract import contract_cost
from engine.model.wear import jump_tails
from engine.numerics.arrays import Floats
from engine.numerics.threads import thread_count
from engine.scenario import MonitoredScenario

# Fixed-policy iterations per improvement: the fastest of 30, 100, 300 and 1,000 on the base case.
FIXED_ITERATIONS = 100


def _unit_tables(scenario: MonitoredScenario) -> tuple[Floats, Floats]:
    """One unit's [load, level, next level] chances, and the cost of each pair of loads."""
    grid = scenario.grid
    assert grid.levels and grid.load_steps
    loads, top = np.linspace(0, 1, grid.load_steps + 1), grid.levels
    tails = jump_tails(scenario.units[0], loads, 1.0, top, grid.rounding)
    moves = np.zeros((len(loads), top + 1, top + 1))
    for level in range(top + 1):
        moves[:, level, level:] = -np.diff(tails[:, : top - level + 1], append=0.0)
    return moves, contract_cost(scenario.contract, loads[:, None] + loads)


@njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _produce(
    moves: Floats,
    costs: Floats,
    values: Floats,
    improve: bool,
    rows: np.ndarray,
    policy: np.ndarray,
    out: Floats,
) -> None:
    """Cost plus the sum over all joint successors, for sorted states; the mirror is copied."""
    top, loads = values.shape[1] - 1, len(costs)
    for phase in range(2):
        for first in rows:
            for second in range(first, top + 1):
                best, kept = np.inf, policy[phase, first, second]
                for action in range(loads * loads) if improve else range(kept, kept + 1):
                    one, two = divmod(action, loads)
                    if (first == top and one) or (second == top and two):
                        continue
                    value, along = costs[one, two], moves[two, second, second:]
                    for later in range(first, top + 1):
                        chance, line = moves[one, first, later], values[phase, later, second:]
                        for at in range(len(line)):
                            value += chance * along[at] * line[at]
                    if value < best:
                        best, policy[phase, first, second] = value, action
                out[phase, first, second] = out[phase, second, first] = best


def published(scenario: MonitoredScenario, fixed_iterations: int = FIXED_ITERATIONS) -> float:
    """The cost by modified policy iteration, as in uit het Broek et al. (2021), Appendix A."""
    moves, costs = _unit_tables(scenario)
    unit, size, threads = scenario.units[0], moves.shape[1], thread_count()
    renewing = np.where(np.arange(size) == size - 1, unit.corrective_cost, unit.preventive_cost)
    # Phase 0: no visit is booked. Phase 1: the crew is here.
    values, produced = np.zeros((2, 2, size, size))
    policy, others = np.zeros((2, size, size), np.int64), np.zeros((2, 1, size, size), np.int64)
    shares = [np.arange(start, size, threads) for start in range(threads)]

    def iterate(improve: bool) -> tuple[float, float]:
        run = [
            pool.submit(_produce, moves, costs, values, improve, rows, policy, produced)
            for rows in shares
        ]
        for part in run:
            part.result()
        wait, first, second = produced[0], renewing[:, None], renewing
        free = [wait, scenario.maintenance.setup_cost + produced[1]]
        visit = [first + wait[0], second + wait[:, :1], first + second + wait[0, 0]]
        new = np.empty_like(values)
        for phase, options in enumerate((np.array(free), np.array(visit))):
            if improve:
                others[phase, 0] = options.argmin(axis=0)
            new[phase] = np.take_along_axis(options, others[phase], axis=0)[0]
        change = new - values
        values[:] = new - new[0, 0, 0]
        return change.min(), change.max()

    with ThreadPoolExecutor(threads) as pool:
        while True:
            low, high = iterate(improve=True)
            if high - low <= 1e-6 * abs(high):
                return (low + high) / 2
            for _ in range(fixed_iterations):
                low, high = iterate(improve=False)
                if high - low <= 1e-6 * abs(high):
                    break


def with_mdpsolver(
    scenario: MonitoredScenario, vectors: set[tuple[int, int]]
) -> tuple[float, float]:
    """The cost of `mdpsolver`'s policy, and its seconds without loading the model.

    It is offered only `vectors`, as pairs of load steps: all of them would not fit in memory.
    """
    import mdpsolver

    moves, costs = _unit_tables(scenario)
    unit, size = scenario.units[0], moves.shape[1]
    states, top = list(product(range(size), repeat=2)), size - 1
    rows = {}
    for (first, second), (one, two) in product(states, sorted(vectors)):
        if not (first == top and one) and not (second == top and two):
            row = np.outer(moves[one, first], moves[two, second]).ravel()
            to = np.flatnonzero(row)
            entry = costs[one, two], row[to].tolist(), (to.tolist(), (to + size * size).tolist())
            rows.setdefault((first, second), []).append(entry)

    def renewing(level: int) -> float:
        return unit.corrective_cost if level == top else unit.preventive_cost

    choices = [[(0.0, x, 0), (scenario.maintenance.setup_cost, x, 1)] for x in states]
    for first, second in states:
        one, two = renewing(first), renewing(second)
        choices.append([(one, (0, second), 0), (two, (first, 0), 0), (one + two, (0, 0), 0)])
    actions = [
        [(-paid - cost, row, to[booked]) for paid, x, booked in own for cost, row, to in rows[x]]
        for own in choices
    ]
    rewards, chances, columns = ([[a[part] for a in own] for own in actions] for part in range(3))
    model = mdpsolver.model()
    model.mdp(rewards=rewards, tranMatProbs=chances, tranMatColumns=columns)
    start = time.perf_counter()
    model.solve(criterion="average", tolerance=5e-7, makeFinalCheck=False)
    seconds = time.perf_counter() - start
    values = np.array(model.getValueVector())
    reward, row, to = actions[0][model.getAction(0)]
    return -float(reward + values[to] @ row - values[0]), seconds
