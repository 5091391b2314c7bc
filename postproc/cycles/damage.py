"""The damage of a history on given planes.

Damage is handed on as the *equivalent parameter*: that of the one cycle which would do as much.
For a plain cycle it is the parameter itself, so a search needs no life equation.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ...core.lanes import WIDTH
from ...core.tensors import Array
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import inline, inner, kernel, pointer_to
from ..kernels.formula_calls import call_formula
from ..kernels.layout import (
    EQUIVALENT,
    KNOT,
    LOG_DAMAGE,
    LOG_PARAMETER,
    NORMAL_STRAIN_SIGNAL,
    OPENING_STRESS,
    PARAMETER,
    SHEAR_STRESS_SIGNAL,
    Loading,
    Measure,
    Work,
)
from .counting import GATE, LOOP_RANGES, count_signal, survey_signals
from .mean_stress import reverse_fully
from .resolving import describe, resolve, take_planes


@kernel
def index_curve(curve: Array) -> None:
    """Fill its row KNOT: for each of equal steps in ln parameter, the knot at or below it."""
    x, knot = curve[LOG_PARAMETER], 0
    for i in range(len(x)):
        while knot < len(x) - 2 and x[knot + 1] <= x[0] + (x[-1] - x[0]) * i / (len(x) - 1):
            knot += 1
        curve[KNOT, i] = knot


@inline
def _on_segment(x: Array, y: Array, i: int, at: float) -> float:
    """A life curve is straight between its knots, in logarithms, and beyond its ends."""
    return math.exp(y[i] + (at - x[i]) * (y[i + 1] - y[i]) / (x[i + 1] - x[i]))


@inner
def cycle_damage(curve: Array, parameter: float) -> float:
    """1/N of one cycle: the row KNOT gives a knot just below it, and a short walk the nearest."""
    if not parameter > 0:
        return 0.0 if parameter <= 0 else math.nan
    x, at = curve[LOG_PARAMETER], math.log(parameter)
    share = min(max((at - x[0]) / (x[-1] - x[0]), 0.0), 1.0)
    i = int(curve[KNOT, int(share * (len(x) - 1))])
    while i < len(x) - 2 and x[i + 1] < at:
        i += 1
    return _on_segment(x, curve[LOG_DAMAGE], i, at)


@inner
def equivalent_parameter(curve: Array, damage: float, greatest: float) -> float:
    """Where nothing does damage, the greatest parameter still says which plane comes nearest."""
    if damage == 0:
        return min(greatest, 0.0)
    y, at, i, width = curve[LOG_DAMAGE], math.log(damage), 0, curve.shape[1] - 1
    while width > 1:
        half = width // 2
        i += half * (y[i + half] <= at)
        width -= half
    return _on_segment(y, curve[LOG_PARAMETER], i, at)


@inner
def neglect_loops(measure: Measure, work: Work, share: float) -> None:
    """Let evaluations skip the loops that cannot add more than this share to a plane's damage."""
    amplitude = 0.0
    for size in work.sizes:
        amplitude = max(amplitude, size / 2)
    work.negligible[0] = 0.0
    if measure.counted and measure.proportional and share * amplitude > 0:
        damage = share * cycle_damage(measure.curve, amplitude)
        work.negligible[0] = equivalent_parameter(measure.curve, damage, 0.0) / amplitude


@inner
def sum_damage(address: int, constants: Array, curve: Array, cycles: Array) -> tuple[float, float]:
    """Miner's sum over cycles, and their greatest parameter."""
    damage, greatest = 0.0, -math.inf
    for i in range(len(cycles)):
        parameter = call_formula(address, cycles[i], constants)
        damage += cycles[i, cycle.WEIGHT] * cycle_damage(curve, parameter)
        greatest = max(greatest, parameter)
    return damage, greatest


@kernel
def size_segments(signals: int, loading: Loading, sizes: Array) -> None:
    """The range of each segment's tensor path, as shear; 0 where it is only rounding error."""
    of_stress = signals == SHEAR_STRESS_SIGNAL
    tensor = loading.stress if of_stress else loading.strain
    volumetric = 1.0 if signals & NORMAL_STRAIN_SIGNAL else 0.0
    for segment in range(len(sizes)):
        start, stop = loading.bounds[segment], loading.bounds[segment + 1]
        end, reach, most = start, 0.0, 0.0
        for origin in (0.0, 1.0):  # The step farthest from zero, then the one farthest from that.
            base, most = tensor[end], -1.0
            for t in range(start, stop):
                square = trace = 0.0
                for i in range(6):
                    change = tensor[t, i] - origin * base[i]
                    square += change**2 * (1 if i < 3 else 2)
                    trace += change * (i < 3)
                reach = max(reach, square)
                square -= (1 - volumetric) * trace**2 / 3
                if square > most:
                    end, most = t, square
        sizes[segment] = math.sqrt(most / 2) * (1 if of_stress else 2) * (most > 1e-14 * reach)


type Evaluator = Callable[[Measure, Loading, Work, Array, Array], None]


@cache
def evaluator() -> Evaluator:
    """`_evaluate`, compiled, for a kernel to call."""
    line, table, bounds = np.empty(1), np.empty((2, 2)), np.arange(2, dtype=np.int64)
    measure = Measure(
        address=0,
        constants=line,
        curve=table,
        needs=0,
        signals=0,
        youngs_modulus=0.0,
        poisson_ratio=0.0,
    )
    loading = Loading(stress=table, strain=table, dwell=line, bounds=bounds, repeats=line)
    return pointer_to(_evaluate, measure, loading, Work.allocate(bounds), table, table)


def on_planes(
    measure: Measure, loading: Loading, normals: Array, work: Work | None = None
) -> Array:
    """A row for each normal: the equivalent parameter, the greatest parameter, and σn,max.

    `work`, if given, holds the `size_segments` of this loading.
    """
    if work is None:
        work = Work.allocate(loading.bounds)
        size_segments(measure.signals, loading, work.sizes)
    found = np.empty((len(normals), 3))
    _run(evaluator(), measure, loading, work, normals, found)
    return found


@kernel
def _run(
    evaluate: Evaluator,
    measure: Measure,
    loading: Loading,
    work: Work,
    normals: Array,
    found: Array,
) -> None:
    evaluate(measure, loading, work, normals, found)


def on_own_planes(
    measure: Measure, stress: Array, strain: Array, segments: Loading, normals: Array
) -> Array:
    """As `on_planes`, for many points with one normal each."""
    work, found = Work.allocate(segments.bounds), np.empty((len(normals), 3))
    _run_each(evaluator(), measure, stress, strain, segments, work, normals, found)
    return found


@kernel
def _run_each(
    evaluate: Evaluator,
    measure: Measure,
    stress: Array,
    strain: Array,
    segments: Loading,
    work: Work,
    normals: Array,
    found: Array,
) -> None:
    for i in range(len(stress)):
        loading = Loading(stress[i], strain[i], segments.dwell, segments.bounds, segments.repeats)
        size_segments(measure.signals, loading, work.sizes)
        evaluate(measure, loading, work, normals[i : i + 1], found[i : i + 1])


def _evaluate(measure: Measure, loading: Loading, work: Work, normals: Array, found: Array) -> None:
    """Fill a row of `found` for each normal. `work.sizes` must hold `size_segments`.

    Eight planes at a time, each segment is resolved and taken as one outermost cycle. On a plane
    whose signals reverse more than twice, rainflow adds the inner loops. The segments' damage is
    summed by Miner's rule and turned into the equivalent parameter, which for a lone plain cycle
    is its own parameter.
    """
    sums, stepped, last = work.damage, work.stepwise_damage, len(loading.repeats) - 1
    alone = last == 0 and loading.repeats[0] == 1 and not measure.stepwise_power
    for first in range(0, len(normals), WIDTH):
        rows = found[first : first + WIDTH]
        take_planes(normals, first, work)
        for p in range(len(rows)):
            sums[p], rows[p, PARAMETER], rows[p, OPENING_STRESS] = 0.0, -math.inf, -math.inf
        for segment in range(len(loading.repeats)):
            start, stop = loading.bounds[segment], loading.bounds[segment + 1]
            stress, strain = loading.stress[start:stop], loading.strain[start:stop]
            gate = GATE * work.sizes[segment]
            resolve(measure.needs, stress, strain, work)
            if measure.stepwise_power:
                _sum_steps(measure, stress, loading.dwell[start:stop], work)
            chord_u, chord_v = describe(measure, stress, loading.dwell[start:stop], work)
            if measure.counted:
                survey_signals(measure, stop - start, chord_u, chord_v, work)
            for p in range(len(rows)):
                row, whole = rows[p], work.cycles[p]
                counted, greatest = _worst_count(measure, stress, strain, gate, work, p)
                row[OPENING_STRESS] = max(row[OPENING_STRESS], whole[cycle.NORMAL_STRESS_MAX])
                if measure.corrects_mean:
                    reverse_fully(whole, measure, measure.walker, whole)
                parameter = call_formula(measure.address, whole, measure.constants)
                row[PARAMETER] = max(parameter, greatest, row[PARAMETER])
                if alone and gate and counted == 0:
                    row[EQUIVALENT] = parameter
                    continue
                if gate:
                    plain = cycle_damage(measure.curve, parameter)
                    inner_loops = max(counted - plain, 0.0)
                    outermost = stepped[p] if measure.stepwise_power else plain
                    sums[p] += loading.repeats[segment] * (outermost + inner_loops)
                if segment == last:
                    row[EQUIVALENT] = equivalent_parameter(measure.curve, sums[p], row[PARAMETER])


@inline
def _worst_count(
    measure: Measure, stress: Array, strain: Array, gate: float, work: Work, p: int
) -> tuple[float, float]:
    """The greatest damage and parameter among those of plane p's signals that have inner loops."""
    damage, greatest = 0.0, -math.inf
    for signal in range(3 if measure.counted and gate else 0):
        if work.signals[signal, LOOP_RANGES, p] > gate:
            cycles = work.cycles[
                WIDTH : count_signal(measure, stress, strain, gate, work, p, signal)
            ]
            for i in range(len(cycles) if measure.corrects_mean else 0):
                reverse_fully(cycles[i], measure, measure.walker, cycles[i])
            total, most = sum_damage(measure.address, measure.constants, measure.curve, cycles)
            damage, greatest = max(total, damage), max(most, greatest)
    return damage, greatest


@inner
def _sum_steps(measure: Measure, stress: Array, dwell: Array, work: Work) -> None:
    """D = Σ K P^R ΔP, with P from the ranges and maxima reached so far."""
    cycles, damage, before = (
        work.cycles,
        work.stepwise_damage,
        work.channels[0],
    )  # idle until counting
    for p in range(WIDTH):
        cycles[p, cycle.LAST_RISE] = 0.0
    for steps in range(1, len(stress) + 1):
        describe(measure, stress[:steps], dwell[:steps], work)
        for p in range(WIDTH):
            parameter = call_formula(measure.address, cycles[p], measure.constants)
            whole = cycle_damage(measure.curve, parameter)  # K P^(R+1) / (R + 1)
            rise = parameter - before[p] if steps > 1 and parameter > max(before[p], 0.0) else 0.0
            if steps == 1:
                damage[p] = whole
            elif rise > 0:
                damage[p] += whole * measure.stepwise_power * rise / parameter
            before[p], cycles[p, cycle.LAST_RISE] = parameter, rise
    for p in range(WIDTH):
        cycles[p, cycle.LAST_RISE] = cycle.NOT_STEPWISE
