"""The shape of a stress path: how far it is from a straight line, and its own axes."""

import math

import numpy as np

from ...core.lanes import WIDTH, Lanes, lane, load, spread, store
from ...core.tensors import Array, IntArray
from ..kernels.compiling import inline, inner, kernel
from ..kernels.layout import Loading
from .blocks import Batch

_DEVIATORIC = np.zeros((6, WIDTH))
_DEVIATORIC[:3, 0], _DEVIATORIC[1:3, 1] = np.array([2, -1, -1]) / 6**0.5, [0.5**0.5, -(0.5**0.5)]
_DEVIATORIC[3:, 2:5] = 2**0.5 * np.eye(3)
"""To five coordinates, a lane each, in which distance is proportional to von Mises stress."""


def nonproportionality(batch: Batch) -> Array:
    """√(λ2/λ1) of the deviatoric stress path's moment of inertia, taken as a wire about its centre.

    0 for a proportional load, 1 for a circle in von Mises space (Bishop 2000).
    """
    moments = np.zeros((len(batch.stress), 5, WIDTH))
    _add_moments(batch.stress, _DEVIATORIC, batch.first.bounds, batch.first.repeats, moments)
    *_, second, first = np.linalg.eigvalsh(moments[..., :5]).T
    moving = first > 1e-21 * np.abs(batch.stress[:, 0]).max(axis=1) ** 3
    ratio = np.divide(second, first, out=np.zeros_like(first), where=moving)
    return np.sqrt(np.where(ratio > 1e-14, ratio, 0.0))


@kernel
def _add_moments(
    stress: Array, weights: Array, bounds: IntArray, repeats: Array, moments: Array
) -> None:
    """A leg from a to b, with the middle m, adds |b − a| (m ⊗ m + (b − a) ⊗ (b − a)/12)."""
    for point in range(len(stress)):
        moment = moments[point]
        for segment in range(len(repeats)):
            path = stress[point, bounds[segment] : bounds[segment + 1]]
            last = a = in_lanes(path, len(path) - 1, weights)
            total, centre = 0.0, spread(0.0)
            for t in range(len(path)):
                b = in_lanes(path, t, weights)
                length = _length(b - a)
                total, centre, a = total + length, centre + (a + b) * length, b
            centre = centre / (2 * total) if total else last
            for t in range(len(path)):
                b = in_lanes(path, t, weights)
                leg, middle, a = b - a, (a + b) * 0.5 - centre, b
                weight = repeats[segment] * _length(leg)
                of_middle, of_leg = middle * weight, leg * (weight / 12)
                for i in range(5):
                    added = of_middle * lane(middle, i) + of_leg * lane(leg, i)
                    store(moment, i, load(moment, i) + added)


@inline
def in_lanes(tensors: Array, t: int, weights: Array) -> Lanes:
    """Eight weighted sums of step t's six components."""
    total = load(weights, 0) * tensors[t, 0]
    for i in range(1, 6):
        total += load(weights, i) * tensors[t, i]
    return total


@inline
def _length(a: Lanes) -> float:
    a = a * a
    return math.sqrt(lane(a, 0) + lane(a, 1) + lane(a, 2) + lane(a, 3) + lane(a, 4))


def own_axes(loading: Loading) -> Array:
    frame = np.empty((3, 3))
    find_own_axes(loading.stress, loading.bounds, frame, np.empty((3, 3)))
    return frame


@kernel
def find_own_axes(stress: Array, bounds: IntArray, frame: Array, moment: Array) -> None:
    """Fill the rows of `frame` with the principal axes of Σ Δσ·Δσ/|Δσ|, by Jacobi's method.

    They turn with the history, and depend neither on its first step nor on its sampling.
    """
    xx = yy = zz = xy = yz = xz = 0.0
    segment = 0
    for t in range(len(stress)):
        segment += t == bounds[segment + 1]
        new, old = stress[t], stress[t - 1 if t > bounds[segment] else bounds[segment + 1] - 1]
        a, b, c = new[0] - old[0], new[1] - old[1], new[2] - old[2]
        ab, bc, ac = new[3] - old[3], new[4] - old[4], new[5] - old[5]
        x, y, z = a * a + ab * ab + ac * ac, b * b + ab * ab + bc * bc, c * c + bc * bc + ac * ac
        share = 1 / math.sqrt(x + y + z + 1e-300)
        xx, yy, zz = xx + share * x, yy + share * y, zz + share * z
        xy += share * (ab * (a + b) + ac * bc)
        yz += share * (bc * (b + c) + ab * ac)
        xz += share * (ac * (a + c) + ab * bc)
    for i, value in enumerate((xx, xy, xz, xy, yy, yz, xz, yz, zz)):
        moment[i // 3, i % 3], frame[i // 3, i % 3] = value, i % 4 == 0
    for turn in range(15):
        p, q = turn % 3, (turn + 1) % 3
        if abs(moment[p, q]) > 1e-14 * (xx + yy + zz):
            angle = math.atan(2 * moment[p, q] / (moment[p, p] - moment[q, q])) / 2
            _turn(moment, frame, p, q, math.cos(angle), math.sin(angle))
    for p in (0, 1, 0):
        if moment[p, p] < moment[p + 1, p + 1]:
            _turn(moment, frame, p, p + 1, 0.0, 1.0)


@inner
def _turn(moment: Array, frame: Array, p: int, q: int, c: float, s: float) -> None:
    for rows in (frame, moment):
        for k in range(3):
            rows[p, k], rows[q, k] = (
                c * rows[p, k] + s * rows[q, k],
                c * rows[q, k] - s * rows[p, k],
            )
    for k in range(3):
        row = moment[k]
        row[p], row[q] = c * row[p] + s * row[q], c * row[q] - s * row[p]
