"""Whether the advice holds on 100 plants: `python -m benchmarks.recommendations [NUMBER...]`.

Each plant is drawn from a fixed seed and solved with the default strategies. Then:

- scan: no setting on a fine scan around a searched rule beats it by more than three standard errors
  of the difference and 0.3% of the cost;
- fresh: the recommended policy, simulated on new random numbers, costs what is shown, to within
  three standard errors and 1%;
- page: the steps add up, and the figures in the summary's sentences agree with the results.

The exit status is 1 if any plant fails.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import engine
from benchmarks.varied_plants import drawn_plant
from engine.business_case import with_business_case
from engine.findings.ladder import advised
from engine.findings.policies import feasible, is_typed
from engine.model.wear import reading_at, share_of
from engine.scenario import per_group
from engine.simulation.costing import Effort, cost_policy
from engine.solving.methods import runner_for
from tests.contradictions import contradictions

PLANTS = 100
# Not the seed that the solve used.
_SEED = 77
FRESH, SCAN = Effort(precision=0.002), Effort(lives=2_000, precision=0.02, most_work=1e6)
_FACTORS = (0.5, 0.7, 0.8, 0.9, 0.95, 1.05, 1.1, 1.25, 1.4, 2.0)
_MOVES = (-0.3, -0.15, -0.08, -0.04, -0.02, 0.02, 0.04, 0.08, 0.15)


def faults(solution: engine.Solution) -> list[str]:
    found = contradictions(solution)
    shown = advised(solution)
    costs = _costs(solution, shown, FRESH)
    noise = math.hypot(_error(costs), shown.standard_error or 0.0)
    if abs(costs.mean() - shown.cost_rate) > 3 * noise + 0.01 * abs(shown.cost_rate):
        found.append(f"{shown.strategy} shows {shown.cost_rate:.5g} and costs {costs.mean():.5g}")
    for result in feasible(solution):
        if (
            result.followed.name == result.strategy
            and result.followed.is_simple
            and not is_typed(result)
        ):
            found += _beaten(solution, result)
    return found


def _beaten(solution: engine.Solution, result: engine.StrategyResult) -> list[str]:
    """The scan's cheapest setting is costed again on other numbers, as the least of many is low."""
    rule = engine.StrategyResult(result.strategy, "rule", parameters=result.parameters)
    tried = [replace(rule, parameters={**rule.parameters, **own}) for own in _scan(solution, rule)]
    if not tried:
        return []
    rival = min(tried, key=lambda own: _costs(solution, own, SCAN, _SEED + 1).mean())
    gain = _costs(solution, rule, FRESH) - _costs(solution, rival, FRESH)
    if gain.mean() <= 3 * _error(gain) + 0.003 * abs(result.cost_rate):
        return []
    return [
        f"{result.strategy} is beaten by {gain.mean() / result.cost_rate:.1%}: {rival.parameters}"
    ]


def _scan(solution: engine.Solution, rule: engine.StrategyResult) -> Iterator[dict]:
    scenario, settings = solution.scenario, rule.parameters
    for name in ("block_length", "overhaul_age"):
        if settings.get(name):
            yield from ({name: factor * settings[name]} for factor in _FACTORS)
    if settings.get("call_level") is None:
        return

    def shares(name: str) -> np.ndarray:
        given = settings["call_level"] if settings.get(name) is None else settings[name]
        levels = per_group(tuple(np.ravel(given).tolist()), scenario)
        return np.array([share_of(*pair) for pair in zip(scenario.units, levels, strict=True)])

    def readings(own: np.ndarray) -> list[float]:
        return [float(reading_at(*pair)) for pair in zip(scenario.units, own, strict=True)]

    for move in _MOVES:
        for call_move, join_move in ((move, 0.0), (0.0, move), (move, move)):
            call = np.clip(shares("call_level") + call_move, 0.01, 1.0)
            join = np.clip(shares("join_level") + join_move, 0.0, call)
            yield {"call_level": readings(call), "join_level": readings(join)}


def _costs(
    solution: engine.Solution, result: engine.StrategyResult, effort: Effort, seed: int = _SEED
) -> np.ndarray:
    runner = runner_for(solution, result)
    return cost_policy(runner, solution.scenario, engine.Task(), effort, seed).run_costs


def _error(costs: np.ndarray) -> float:
    return float(costs.std(ddof=1)) / math.sqrt(len(costs))


def main(numbers: list[int]) -> int:
    failed = 0
    for number in numbers:
        scenario = engine.parse_scenario(drawn_plant(number))
        solution = with_business_case(engine.solve(scenario))
        failed += bool(found := faults(solution))
        verdict = "; ".join(found) or "holds"
        print(f"{number:3} {scenario.name}: {advised(solution).strategy}: {verdict}", flush=True)
    print(f"{len(numbers) - failed} of {len(numbers)} plants hold")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main([int(word) for word in sys.argv[1:]] or list(range(PLANTS))))
