"""The cycles that a history has on one plane, each with its damage: what a life is the sum of."""

from typing import NamedTuple

import numpy as np

from ...core.histories.history import History
from ...core.lanes import WIDTH
from ...core.tensors import Array
from ..cycles.blocks import counted, read_batch
from ..cycles.counting import GATE, LOOP_RANGES, SIGNAL, STRESS_WEIGHTS, count_signal
from ..cycles.damage import cycle_damage, on_planes, size_segments
from ..cycles.mean_stress import reverse_fully
from ..cycles.rainflow import turning_pairs
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import kernel
from ..kernels.formula_calls import call_formula
from ..kernels.layout import NORMAL_STRAIN_SIGNAL, SHEAR_STRESS_SIGNAL, Loading, Measure, Work
from ..planes.method import Method

_RANGES = {
    NORMAL_STRAIN_SIGNAL: ("normal strain", cycle.NORMAL_STRAIN_RANGE),
    SHEAR_STRESS_SIGNAL: ("shear stress", cycle.SHEAR_STRESS_RANGE),
}
_SHEAR_STRAIN = "shear strain", cycle.GAMMA_RANGE
_NORMAL_STRESS = 1 << cycle.NORMAL_STRESS_MAX | 1 << cycle.NORMAL_STRESS_RANGE


class Cycles(NamedTuple):
    """Arrays with an entry for each cycle of one repeat."""

    range: Array
    """Of `counted_quantity`."""
    mean: Array
    """Of the normal stress on the plane."""
    counts: Array
    damage: Array
    step: Array
    """Of its peak; NaN where the counting does not tell."""


def counted_quantity(method: Method) -> str:
    return _RANGES.get(method.damage.signals, _SHEAR_STRAIN)[0]


def list_cycles(method: Method, history: History, normal: Array) -> Cycles:
    """Of a history of one point."""
    (batch,) = counted(read_batch([(history, 1.0)], 0, 1), method.counting)
    whole, found = batch.point(0), []
    measure = method.damage._replace(needs=method.damage.needs | _NORMAL_STRESS, stepwise_power=0.0)
    column, work = _RANGES.get(measure.signals, _SHEAR_STRAIN)[1], Work.allocate(whole.bounds)
    for start, stop, count in zip(whole.bounds, whole.bounds[1:], whole.repeats, strict=False):
        stress, strain, dwell = (each[start:stop] for each in whole[:3])
        segment = Loading(stress, strain, dwell, np.array([0, stop - start]), np.ones(1))
        rows, damage, steps = _worst_count(measure, segment, normal, work, column)
        mean = rows[:, cycle.NORMAL_STRESS_MAX] - rows[:, cycle.NORMAL_STRESS_RANGE] / 2
        found.append([rows[:, column], mean, count * rows[:, cycle.WEIGHT], count * damage, steps])
    return Cycles(*np.hstack(found))


def _worst_count(
    measure: Measure, segment: Loading, normal: Array, work: Work, column: int
) -> tuple[Array, Array, Array]:
    """The rows, damage and steps of the cycles of the plane's most damaging signal."""
    size_segments(measure.signals, segment, work.sizes[:1])
    on_planes(measure._replace(corrects_mean=False), segment, normal[None].copy(), work)
    gate, counts = GATE * work.sizes[0], [(work.cycles[:1].copy(), np.full(1, np.nan))]
    for signal in range(3 if measure.counted and gate else 0):
        if work.signals[signal, LOOP_RANGES, 0] > gate:
            end = count_signal(measure, segment.stress, segment.strain, gate, work, 0, signal)
            rows = work.cycles[WIDTH:end].copy()
            counts.append((rows, _peak_steps(segment, work.channels[:, SIGNAL], rows[:, column])))
    damages = [np.zeros(len(rows)) for rows, _ in counts]
    for (rows, _), damage in zip(counts, damages if gate else (), strict=False):
        _fill_damage(measure, rows.copy(), damage)
    worst = int(np.argmax([damage.sum() for damage in damages]))
    return counts[worst][0], damages[worst], counts[worst][1]


def _peak_steps(segment: Loading, weights: Array, ranges: Array) -> Array:
    """The counter keeps no times, so its cycles are matched by rank with those of the signal."""
    signal = segment.strain @ weights[:STRESS_WEIGHTS] + segment.stress @ weights[STRESS_WEIGHTS:]
    peaks, valleys = turning_pairs(signal).T
    by_rank = peaks[np.argsort(signal[valleys] - signal[peaks], kind="stable")][: len(ranges)]
    steps = np.full(len(ranges), np.nan)
    steps[np.argsort(-ranges, kind="stable")[: len(by_rank)]] = by_rank
    return steps


@kernel
def _fill_damage(measure: Measure, rows: Array, damage: Array) -> None:
    for i in range(len(rows)):
        if measure.corrects_mean:
            reverse_fully(rows[i], measure, measure.walker, rows[i])
        parameter = call_formula(measure.address, rows[i], measure.constants)
        damage[i] = rows[i, cycle.WEIGHT] * cycle_damage(measure.curve, parameter)
