"""The compiled loops of the inspected model. They call each other, so they share one file.

Wear only grows, so one sweep over the states carries chances forward, or values backward, from
one replacement to the next. What is left unknown are the *faces*: the states just after a
replacement, where a unit is new. A vector of faces is the row "unit 1 is new" followed by the
column "unit 2 is new"; GMRES solves for it, each product being one sweep.

`replace[i, j]` has bit 0 set if unit 1 is replaced on finding states i and j, and bit 1 for
unit 2. `interval[i, j]` is the time to the next inspection when the units are left in i and j.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel

Choices: TypeAlias = NDArray[np.int8]
Integers: TypeAlias = NDArray[np.int64]
Tables: TypeAlias = tuple[Floats, Floats, Integers, Floats]

# Positions in a tally (per replacement) and in a list of prices. Units add 0 or 1 to the last two.
TIME, DOWNTIME, INSPECTIONS, VISITS, PREVENTIVE, CORRECTIVE = 0, 1, 2, 3, 4, 6
TALLY_SIZE = 8
MOST_PRODUCTS = 300
# Only the partner of a unit on its own has so few columns; see `cells.py`.
PARTNER_COLUMNS = 6

Block: TypeAlias = tuple[float, float, float, float]


@array_kernel
def _settle(a: Block, b: Block, r: Block) -> Block:
    """The 2 × 2 matrix x with x = r + a x bᵀ: what stays in a pair of cells, counted in."""
    # With e = 1 − a and f = 1 − b, which are small for slow wear, Cayley–Hamilton on f gives
    # (e² + tr(f) e a + det(f) a²) x = e r + a r adj(fᵀ).
    e0, e1, e2, e3 = 1 - a[0], -a[1], -a[2], 1 - a[3]
    f0, f1, f2, f3 = 1 - b[0], -b[1], -b[2], 1 - b[3]
    trace, det = f0 + f3, f0 * f3 - f1 * f2
    u0, u1, u2, u3 = e0 + trace * a[0], e1 + trace * a[1], e2 + trace * a[2], e3 + trace * a[3]
    m0 = e0 * u0 + e1 * u2 + det * (a[0] * a[0] + a[1] * a[2])
    m1 = e0 * u1 + e1 * u3 + det * a[1] * (a[0] + a[3])
    m2 = e2 * u0 + e3 * u2 + det * a[2] * (a[0] + a[3])
    m3 = e2 * u1 + e3 * u3 + det * (a[3] * a[3] + a[1] * a[2])
    s0, s1 = r[0] * f3 - r[1] * f1, r[1] * f0 - r[0] * f2
    s2, s3 = r[2] * f3 - r[3] * f1, r[3] * f0 - r[2] * f2
    t0 = e0 * r[0] + e1 * r[2] + a[0] * s0 + a[1] * s2
    t1 = e0 * r[1] + e1 * r[3] + a[0] * s1 + a[1] * s3
    t2 = e2 * r[0] + e3 * r[2] + a[2] * s0 + a[3] * s2
    t3 = e2 * r[1] + e3 * r[3] + a[2] * s1 + a[3] * s3
    k = 1 / (m0 * m3 - m1 * m2)
    return (
        k * (m3 * t0 - m1 * t2),
        k * (m3 * t1 - m1 * t3),
        k * (m0 * t2 - m2 * t0),
        k * (m0 * t3 - m2 * t1),
    )


@array_kernel
def push(
    tables: Tables, replace: Choices, interval: Choices, faces: Floats, found: Floats, tally: Floats
) -> Floats:
    """Follow the chances in `faces` to the next replacement, and return the faces after it.

    Fills `found` with the expected number of inspections that find each state, and `tally`.
    """
    moves_1, moves_2, reach, downtime = tables
    rows, columns = found.shape
    longest = len(moves_1)
    after = np.zeros(rows + columns)
    carried = np.zeros((longest, 2, columns))
    starts, ends = np.zeros(longest, np.int64), np.zeros(longest, np.int64)
    active = np.zeros(longest, np.int64)
    found.fill(0.0)
    tally.fill(0.0)
    for i in range(0, rows, 2):
        count = 0
        for j in range(0, columns, 2):
            if i == 0:
                r0, r1, r2, r3 = faces[j], faces[j + 1], 0.0, 0.0
            elif j == 0:
                r0, r1, r2, r3 = faces[columns + i], 0.0, faces[columns + i + 1], 0.0
            else:
                r0, r1, r2, r3 = found[i, j], found[i, j + 1], found[i + 1, j], found[i + 1, j + 1]
                for index in range(count):
                    n = active[index]
                    c0, c1 = carried[n, 0, j], carried[n, 0, j + 1]
                    c2, c3 = carried[n, 1, j], carried[n, 1, j + 1]
                    r0 += moves_1[n, i, i] * c0 + moves_1[n, i + 1, i] * c2
                    r1 += moves_1[n, i, i] * c1 + moves_1[n, i + 1, i] * c3
                    r2 += moves_1[n, i, i + 1] * c0 + moves_1[n, i + 1, i + 1] * c2
                    r3 += moves_1[n, i, i + 1] * c1 + moves_1[n, i + 1, i + 1] * c3
                choice = replace[i // 2, j // 2]
                if choice:
                    tally[VISITS] += r0
                    if choice & 1:
                        tally[CORRECTIVE if i == rows - 2 else PREVENTIVE] += r0
                    if choice & 2:
                        tally[(CORRECTIVE if j == columns - 2 else PREVENTIVE) + 1] += r0
                    place = 0 if choice == 3 else j if choice == 1 else columns + i
                    after[place] += r0
                    after[place + 1] += 0.0 if choice == 3 else r1 if choice == 1 else r2
                    continue
            if r0 == 0 and r1 == 0 and r2 == 0 and r3 == 0:
                continue
            n = interval[i // 2, j // 2] - 1
            a = moves_1[n, i, i], moves_1[n, i + 1, i], moves_1[n, i, i + 1]
            b = moves_2[n, j, j], moves_2[n, j + 1, j], moves_2[n, j, j + 1]
            x0, x1, x2, x3 = _settle(
                (*a, moves_1[n, i + 1, i + 1]), (*b, moves_2[n, j + 1, j + 1]), (r0, r1, r2, r3)
            )
            tally[INSPECTIONS] += x0
            tally[TIME] += x0 * (n + 1)
            tally[DOWNTIME] += x0 * downtime[n, i, j] + x1 * downtime[n, i, j + 1]
            tally[DOWNTIME] += x2 * downtime[n, i + 1, j] + x3 * downtime[n, i + 1, j + 1]
            if ends[n] == 0:
                active[count], starts[n] = n, j
                count += 1
            ends[n] = max(ends[n], reach[n, j // 2], 1)
            # Unsigned indices spare the test for negative ones, which would block vectorising.
            for k in range(np.uint64(j), np.uint64(reach[n, j // 2])):
                mean, slope = moves_2[n, j, k], moves_2[n, j + 1, k]
                carried[n, 0, k] += x0 * mean + x1 * slope
                carried[n, 1, k] += x2 * mean + x3 * slope
        for index in range(count):
            n = active[index]
            for row in range(i, rows):
                mean, slope = moves_1[n, i, row], moves_1[n, i + 1, row]
                if mean != 0 or slope != 0:
                    for k in range(np.uint64(starts[n]), np.uint64(ends[n])):
                        found[row, k] += mean * carried[n, 0, k] + slope * carried[n, 1, k]
            carried[n].fill(0.0)
            ends[n] = 0
    return after


@array_kernel
def pull(
    tables: Tables,
    replace: Choices,
    interval: Choices,
    faces: Floats,
    prices: Floats,
    values: Floats,
    span: tuple[int, int],
    opening: tuple[int, int],
) -> None:
    """Fill the states `span` of unit 1 in `values`, given the later ones and the `faces`.

    `prices[TIME]` is minus the cost rate. With `opening` (0, 0) the policy is followed. Otherwise
    the best choices are written into it, with the interval for two new units in that range.
    """
    moves_1, moves_2, reach, downtime = tables
    rows, columns = values.shape
    longest, choosing = len(moves_1), opening[0] > 0
    ahead = np.zeros((longest, 2, columns))
    starts = np.zeros(longest, np.int64)
    for i in range(2 * span[1] - 2, 2 * span[0] - 2, -2):
        starts.fill(0 if choosing and i < rows - 2 else columns)
        for j in range(columns - 4, -2, -2):
            if i < rows - 2 and not choosing and (i * j == 0 or replace[i // 2, j // 2] == 0):
                starts[interval[i // 2, j // 2] - 1] = j
        for n in range(longest):
            ahead[n].fill(0.0)
            for row in range(i + 2, rows if starts[n] < columns else 0):
                mean, slope = moves_1[n, i, row], moves_1[n, i + 1, row]
                if mean != 0 or slope != 0:
                    for k in range(np.uint64(starts[n]), np.uint64(columns)):
                        ahead[n, 0, k] += mean * values[row, k]
                        ahead[n, 1, k] += slope * values[row, k]
        for j in range(columns - 2, -2, -2):
            failed = (i == rows - 2) + 2 * (j == columns - 2)
            choice = 0 if i * j == 0 else replace[i // 2, j // 2]
            best = (np.inf, 0.0, 0.0, 0.0)
            shortest, last = 0, 0
            if failed == 0 and choosing:
                shortest, last = (opening[0] - 1, opening[1]) if i + j == 0 else (0, longest)
            elif failed == 0 and choice == 0:
                last = int(interval[i // 2, j // 2])
                shortest = last - 1
            for n in range(last - 1, shortest - 1, -1):
                price = prices[DOWNTIME]
                r0 = price * downtime[n, i, j] + prices[INSPECTIONS] + prices[TIME] * (n + 1)
                r1, r2 = price * downtime[n, i, j + 1], price * downtime[n, i + 1, j]
                r3 = price * downtime[n, i + 1, j + 1]
                for k in range(np.uint64(j), np.uint64(reach[n, j // 2])):
                    r0 += ahead[n, 0, k] * moves_2[n, j, k]
                    r1 += ahead[n, 0, k] * moves_2[n, j + 1, k]
                    r2 += ahead[n, 1, k] * moves_2[n, j, k]
                    r3 += ahead[n, 1, k] * moves_2[n, j + 1, k]
                a = moves_1[n, i, i], moves_1[n, i, i + 1], moves_1[n, i + 1, i]
                b = moves_2[n, j, j], moves_2[n, j, j + 1], moves_2[n, j + 1, j]
                kept = _settle(
                    (*a, moves_1[n, i + 1, i + 1]), (*b, moves_2[n, j + 1, j + 1]), (r0, r1, r2, r3)
                )
                # Ties, up to rounding, go to the longer interval and to replacing less.
                if kept[0] + 1e-11 * abs(kept[0]) < best[0]:
                    best, choice = kept, 0
                    interval[i // 2, j // 2] = n + 1
            for option in range(1, 4 if i * j else 0):
                if option & failed != failed or not (choosing or option == choice):
                    continue
                if choosing and columns == PARTNER_COLUMNS and option != 3:
                    continue
                cost = prices[VISITS]
                if option & 1:
                    cost += prices[CORRECTIVE if failed & 1 else PREVENTIVE]
                if option & 2:
                    cost += prices[(CORRECTIVE if failed & 2 else PREVENTIVE) + 1]
                renewed = (cost, 0.0, 0.0, 0.0)
                if option == 1:
                    renewed = (cost + faces[j], faces[j + 1], 0.0, 0.0)
                elif option == 2:
                    renewed = (cost + faces[columns + i], 0.0, faces[columns + i + 1], 0.0)
                if renewed[0] + 1e-11 * abs(renewed[0]) < best[0]:
                    best, choice = renewed, option
            if failed and i * j == 0:
                best = (0.0, 0.0, 0.0, 0.0)
            replace[i // 2, j // 2] = choice
            values[i, j], values[i, j + 1], values[i + 1, j], values[i + 1, j + 1] = best
            for n in range(longest):
                if starts[n] <= j:
                    for p in range(2):
                        mean, slope = moves_1[n, i + p, i], moves_1[n, i + p, i + 1]
                        ahead[n, p, j] += mean * best[0] + slope * best[2]
                        ahead[n, p, j + 1] += mean * best[1] + slope * best[3]


@array_kernel
def gmres_step(basis: Floats, upper: Floats, turns: Floats, step: int, product: Floats) -> float:
    """Take in the operator's `product` with `basis[step]`; returns the relative residual.

    SciPy's GMRES costs more per step than a sweep of a coarse grid does, and cannot be called
    from a kernel. `turns` holds the Givens cosines, sines and the rotated right-hand side.
    """
    size = len(product)
    if step == 0:
        turns[2, 0] = 1.0
    for earlier in range(step + 1):
        overlap = 0.0
        for k in range(size):
            overlap += product[k] * basis[earlier, k]
        for k in range(size):
            product[k] -= overlap * basis[earlier, k]
        upper[step, earlier] = overlap
    rest = 0.0
    for k in range(size):
        rest += product[k] * product[k]
    rest = np.sqrt(rest)
    for k in range(size):
        basis[step + 1, k] = product[k] / max(rest, 1e-300)
    for k in range(step):
        top, bottom = upper[step, k], upper[step, k + 1]
        upper[step, k] = turns[0, k] * top + turns[1, k] * bottom
        upper[step, k + 1] = turns[0, k] * bottom - turns[1, k] * top
    length = max(np.hypot(upper[step, step], rest), 1e-300)
    turns[0, step], turns[1, step] = upper[step, step] / length, rest / length
    upper[step, step] = length
    turns[2, step + 1] = -turns[1, step] * turns[2, step]
    turns[2, step] *= turns[0, step]
    return float(abs(turns[2, step + 1]))


@array_kernel
def gmres_mix(vectors: Floats, upper: Floats, turns: Floats, steps: int) -> Floats:
    """The solution after `steps`, if `vectors` is the basis; else the same mix of their rows."""
    weights, mixed = turns[2].copy(), np.zeros(vectors.shape[1])
    for step in range(steps - 1, -1, -1):
        weights[step] /= upper[step, step]
        for k in range(step):
            weights[k] -= weights[step] * upper[step, k]
        for k in range(len(mixed)):
            mixed[k] += weights[step] * vectors[step, k]
    return mixed


@array_kernel
def imbalance(faces: Floats, after: Floats) -> Floats:
    """Overwrites `after` with a vector that is (1, 0, 0, …) when `faces` is stationary."""
    total = 0.0
    for k in range(len(faces)):
        after[k] = faces[k] - after[k]
        total += 0.0 if k % 2 else faces[k]
    after[0] += total
    return after


@array_kernel
def fill_thresholds(levels: Integers, replace: Choices, interval: Choices) -> None:
    """The tables of a threshold policy. A row of `levels` is a unit's inspection levels and then
    its join level, each as the number of cells below it.
    """
    longest = levels.shape[1] - 1
    asks = np.full((2, max(replace.shape)), longest)
    for unit in range(2):
        for k in range(longest - 1):
            for state in range(levels[unit, k] + 1, asks.shape[1]):
                asks[unit, state] -= 1
    for i in range(replace.shape[0]):
        for j in range(replace.shape[1]):
            due = i > levels[0, longest - 1] or j > levels[1, longest - 1]
            replace[i, j] = (i > levels[0, longest]) + 2 * (j > levels[1, longest]) if due else 0
            interval[i, j] = min(asks[0, i], asks[1, j])


@array_kernel
def tally_thresholds(tables: Tables, policies: Integers, tolerance: float) -> Floats:
    """The long-run tally of each threshold policy in `policies`."""
    rows, columns = tables[3].shape[1:]
    replace = np.zeros((rows // 2, columns // 2), np.int8)
    interval = np.zeros((rows // 2, columns // 2), np.int8)
    most = min(rows + columns, MOST_PRODUCTS)
    basis, upper = np.zeros((most + 1, rows + columns)), np.zeros((most, most))
    turns, parts = np.zeros((3, most + 1)), np.zeros((most, TALLY_SIZE))
    found, tallies = np.zeros((rows, columns)), np.zeros((len(policies), TALLY_SIZE))
    basis[0, 0] = 1.0
    for index in range(len(policies)):
        fill_thresholds(policies[index], replace, interval)
        for step in range(most):
            after = push(tables, replace, interval, basis[step], found, parts[step])
            if gmres_step(basis, upper, turns, step, imbalance(basis[step], after)) < tolerance:
                break
        mixed = gmres_mix(parts, upper, turns, step + 1)
        for k in range(TALLY_SIZE):
            tallies[index, k] = mixed[k]
    return tallies
