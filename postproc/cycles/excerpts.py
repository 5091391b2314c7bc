"""An excerpt of a long history, whose damage changes from plane to plane as the whole one's does.

The history is cut into stretches. The roughest are spliced in order, together with the peaks and
valleys of the cycles that are greater than any other stretch. Some of the others are drawn, by
their likely damage, and each is repeated for those that it stands for.
"""

import math

import numpy as np

from ...core.lanes import WIDTH, greater, if_above, lesser, spread, store
from ...core.tensors import WORK, Array, IntArray
from ..kernels.compiling import kernel
from ..kernels.layout import Loading
from .path_shape import in_lanes
from .rainflow import turning_pairs

LONG = 4096
"""A segment of more steps than this is excerpted."""
_STRETCHES, _SHORTEST_STRETCH = 1536, 32
_ROUGHEST, _DRAWN = 28, 28
_POWER = 5
"""About how damage grows with range."""
_LOW, _HIGH, _LOW_STEP, _HIGH_STEP = range(4)


def excerpt(loading: Loading) -> Loading:
    pieces = []
    for start, stop, count in zip(
        loading.bounds, loading.bounds[1:], loading.repeats, strict=False
    ):
        if stop - start > LONG:
            pieces += [
                (start + steps, count * n) for steps, n in _pieces(loading.stress[start:stop])
            ]
        else:
            pieces.append((np.arange(start, stop), count))
    steps = np.concatenate([steps for steps, _ in pieces])
    bounds = np.cumsum([0] + [len(steps) for steps, _ in pieces], dtype=np.int64)
    repeats = np.array([count for _, count in pieces])
    return Loading(
        loading.stress[steps], loading.strain[steps], loading.dwell[steps], bounds, repeats
    )


def _pieces(stress: Array) -> list[tuple[IntArray, float]]:
    """The steps of each of the excerpt's segments, and its count."""
    length = max(len(stress) // _STRETCHES, _SHORTEST_STRETCH)
    extremes = np.empty((math.ceil(len(stress) / length), 4, WIDTH))
    _fill_extremes(stress, _directions(stress), length, extremes)
    ranges = extremes[:, _HIGH] - extremes[:, _LOW]
    sizes = ranges.max(axis=1)
    order = np.argsort(-sizes, kind="stable")
    roughest, others = order[:_ROUGHEST], order[_ROUGHEST:]

    def steps_of(stretch: int) -> IntArray:
        return np.arange(stretch * length, min((stretch + 1) * length, len(stress)))

    spliced = [steps_of(stretch) for stretch in roughest]
    for direction, gate in enumerate(ranges[others].max(axis=0)):
        steps = extremes[:, _LOW_STEP:, direction].ravel().astype(np.int64)
        values = extremes[:, :_LOW_STEP, direction].ravel()[np.argsort(steps)]
        pairs = turning_pairs(values)
        swings = values[pairs[:, 0]] - values[pairs[:, 1]]
        if len(pairs) and swings.max() > 0.05 * sizes.max():
            kept = pairs[swings >= min(max(gate, 0.3 * swings.max()) * 1.001, swings.max())]
            spliced.append(np.sort(steps)[kept.ravel()])
    pieces = [(np.unique(np.concatenate(spliced)), 1.0)]
    if sizes[others[0]] > 0:
        shares = (sizes[others] / sizes[others[0]]) ** _POWER
        shares *= _DRAWN / shares.sum()
        drawn = np.searchsorted(np.cumsum(shares), np.arange(_DRAWN) + 0.5)
        for place, times in zip(*np.unique(drawn, return_counts=True), strict=True):
            pieces.append((steps_of(others[place]), times / shares[place]))
    return pieces


def _directions(stress: Array) -> Array:
    """(6, WIDTH): the principal axes of the stress path, and the diagonals of the first two."""
    some = stress[:: len(stress) // 2048] * np.sqrt(WORK)
    axes = np.linalg.eigh(np.cov(some.T))[1]
    diagonals = axes[:, -2:] @ np.array([[1, 1], [1, -1]]) / 2**0.5
    return np.hstack([axes, diagonals]) * np.sqrt(WORK)[:, None]


@kernel
def _fill_extremes(stress: Array, directions: Array, length: int, extremes: Array) -> None:
    for stretch in range(len(extremes)):
        low, high = spread(math.inf), spread(-math.inf)
        low_step = high_step = spread(0.0)
        for t in range(stretch * length, min((stretch + 1) * length, len(stress))):
            value = in_lanes(stress, t, directions)
            low_step = if_above(low, value, float(t), low_step)
            high_step = if_above(value, high, float(t), high_step)
            low, high = lesser(value, low), greater(value, high)
        for row, found in enumerate((low, high, low_step, high_step)):
            store(extremes[stretch], row, found)
