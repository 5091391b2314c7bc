"""Rainflow counting of one plain signal, on no plane."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError
from ...core.lanes import empty_lanes
from ...core.tensors import Array, IntArray
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import kernel
from ..kernels.layout import Branches
from .counting import GAMMA, GATE, HYDROSTATIC, SIGNAL, STRESS, STRESS_WEIGHTS, close_loops


def rainflow(signal: ArrayLike, *, periodic: bool = True) -> Array:
    """The cycles of a signal as rows (range, mean, count), by the counter that the planes use.

    A periodic signal closes its residue into whole cycles. Otherwise the residue counts as half
    cycles, as in ASTM E1049.
    """
    values = np.asarray(signal, dtype=float)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise InputError("rainflow: the signal must be a list of finite numbers. Check its values.")
    tensor = np.zeros((len(values), 6))
    tensor[:, 0] = values
    weights, branches = empty_lanes(12), Branches.allocate(len(values))
    weights[:] = 0
    weights[STRESS_WEIGHTS, [SIGNAL, STRESS]] = 1
    first, samples = (int(values.argmax()), len(values) + 1) if periodic else (0, len(values))
    loops = np.empty((len(values) // 2 + 1, cycle.COLUMNS))
    count, depth = close_loops(
        tensor,
        tensor,
        weights,
        first,
        samples,
        gate=0.0,
        inherit=1.0,
        branches=branches,
        loops=loops,
    )
    loops, left_open = loops[:count], slice(1 if periodic else depth)
    lows, highs = branches.lows[left_open, SIGNAL], branches.highs[left_open, SIGNAL]
    ranges = np.concatenate([loops[:, cycle.NORMAL_STRESS_RANGE], highs - lows])
    peaks = np.concatenate([loops[:, cycle.NORMAL_STRESS_MAX], highs])
    counts = np.where(periodic | (np.arange(len(ranges)) < count), 1.0, 0.5)
    return np.column_stack([ranges, peaks - ranges / 2, counts])[ranges > 0]


def inner_loops(stress: Array, strain: Array, of_stress: Array, of_strain: Array) -> Array:
    """All but the outermost cycle of the signal `strain @ of_strain`, as rows of a `PlaneCycle`.

    That signal stands in them as shear strain, and `stress @ of_stress` as normal stress.
    """
    signal, weights = strain @ of_strain, empty_lanes(12)
    weights[:] = 0
    weights[:STRESS_WEIGHTS, SIGNAL] = weights[:STRESS_WEIGHTS, GAMMA] = of_strain
    weights[STRESS_WEIGHTS:, STRESS] = of_stress
    weights[STRESS_WEIGHTS : STRESS_WEIGHTS + 3, HYDROSTATIC] = 1 / 3
    loops = np.empty((len(signal) // 2 + 1, cycle.COLUMNS))
    count, _ = close_loops(
        stress,
        strain,
        weights,
        int(signal.argmax()),
        len(signal) + 1,
        gate=GATE * float(np.ptp(signal)),
        inherit=1.0,
        branches=Branches.allocate(len(signal)),
        loops=loops,
    )
    return loops[:count]


def turning_pairs(values: Array) -> IntArray:
    """(cycles, 2): the steps of the peak and the valley of each cycle of a periodic signal."""
    pairs = np.empty((len(values) // 2 + 1, 2), np.int64)
    turns = np.empty(len(values) + 2, np.int64)
    return pairs[: _pair_turns(values, int(values.argmax()), turns, pairs)]


@kernel
def _pair_turns(values: Array, first: int, turns: IntArray, pairs: IntArray) -> int:
    """From the highest step `first` round to it again, every cycle closes by the three-point rule.

    The turning points are listed first, without a branch, and `turns` then serves as the stack.
    """
    count, before, heading, t = 0, first, 1.0, first
    for _ in range(len(values)):
        t = t + 1 if t + 1 < len(values) else 0
        change = values[t] - values[before]
        turns[count] = before
        count += change * heading < 0
        heading, before = change if change != 0 else heading, t
    turns[count] = first
    top = closed = 0
    for i in range(1, count + 1):
        level = values[turns[i]]
        while top >= 1:
            turn, opening = turns[top], turns[top - 1]
            if abs(level - values[turn]) < abs(values[turn] - values[opening]):
                break
            rising = values[turn] > values[opening]
            pairs[closed, 0], pairs[closed, 1] = (turn, opening) if rising else (opening, turn)
            closed, top = closed + 1, top - 2
        top += 1
        turns[top] = turns[i]
    return closed
