"""How much plastic flow lowers the stiffness between displacement fields.

With e the deviator of a field's strain and R a point's root from `Points.softening`, that is
Σ (R e)ᵀ (R e) over the Gauss points that yield. They are taken in groups of eight neighbours, one
in each lane, and a group counts if any of its points yields.
"""

import numpy as np
from numpy.typing import NDArray

from ....core.lanes import (
    WIDTH,
    Lanes,
    empty_lanes,
    lane,
    load,
    load_single,
    spread,
    store,
    store_single,
)
from ....core.tensors import Array, IntArray
from ...plasticity.deviators import inner, loop, strain_vector
from ..cores import in_parts, threads_for
from ..model.points import POINTS_FOR_A_THREAD

_RUN = 32
"""So many groups are softened at a time, and used while they are in the cache."""

type Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


class Softening:
    def __init__(self, fields: int, points: int) -> None:
        self.strains = np.zeros((fields, -(-points // WIDTH), 5, WIDTH), dtype=np.float32)
        self.take_roots(np.empty(0, dtype=np.int64), np.empty((0, 5, 5), dtype=np.float32))

    def take_strain(self, field: int, strain: Array, scale: float) -> None:
        _lay_out_deviators(strain, scale, self.strains[field])

    def take_roots(self, points: IntArray, roots: NDArray) -> None:
        """Those of the points that yield, in rising order."""
        is_first = np.diff(points // WIDTH, prepend=-1) > 0
        self._groups = points[is_first] // WIDTH
        self._roots = np.zeros((len(self._groups), 15, WIDTH), dtype=np.float32)
        _lay_out_roots(points, np.cumsum(is_first) - 1, roots, self._roots)

    def between(self, fields: int) -> Array:
        """The matrix between the first so many fields."""
        threads = threads_for(WIDTH * len(self._groups), POINTS_FOR_A_THREAD)
        arrays = self.strains[:fields], self._groups, self._roots
        return np.sum(in_parts(threads, _gram, *arrays), axis=0)

    def last_row(self, fields: int) -> Array:
        """Of that matrix."""
        threads = threads_for(WIDTH * len(self._groups) * fields, 50 * POINTS_FOR_A_THREAD)
        shares, scratch = np.zeros((threads, fields)), empty_lanes(threads, _RUN, 5)
        arrays = self.strains[:fields], self._groups, self._roots, scratch, shares
        in_parts(threads, _add_last_row, *arrays)
        return shares.sum(axis=0)


def _gram(strains: Array, groups: IntArray, roots: Array, part: int, parts: int) -> Array:
    total = np.zeros((len(strains),) * 2)
    soft = np.empty((len(strains), _RUN, 5, WIDTH), np.float32)
    for start in range(_RUN * part, len(groups), _RUN * parts):
        some = groups[start : start + _RUN]
        _apply_roots(strains, some, roots[start : start + _RUN], soft)
        rows = soft[:, : len(some)].reshape(len(strains), 5 * WIDTH * len(some))
        total += rows @ rows.T
    return total


@loop
def _lay_out_deviators(strain: Array, scale: float, out: Array) -> None:
    for i in range(len(strain)):
        deviator = strain_vector(strain, i)
        for k in range(5):
            out[i // WIDTH, k, i % WIDTH] = scale * deviator[k]


@loop
def _lay_out_roots(points: IntArray, places: IntArray, roots: NDArray, out: NDArray) -> None:
    """The upper triangles, by rows."""
    for k in range(len(points)):
        at = 0
        for row in range(5):
            for column in range(row, 5):
                out[places[k], at, points[k] % WIDTH] = roots[k, row, column]
                at += 1


@inner
def _row(r: Array, at: int, strain: Array, row: int) -> Lanes:
    total = load_single(r, at) * load_single(strain, row)
    for k in range(1, 5 - row):
        total += load_single(r, at + k) * load_single(strain, row + k)
    return total


@inner
def _softened(r: Array, strain: Array) -> Five:
    """R e."""
    return (
        _row(r, 0, strain, 0),
        _row(r, 5, strain, 1),
        _row(r, 9, strain, 2),
        _row(r, 12, strain, 3),
        _row(r, 14, strain, 4),
    )


@loop
def _apply_roots(strains: Array, groups: IntArray, roots: NDArray, out: NDArray) -> None:
    for field in range(len(strains)):
        for k in range(len(groups)):
            soft = _softened(roots[k], strains[field, groups[k]])
            for i in range(5):
                store_single(out[field, k], i, soft[i])


@loop
def _add_last_row(
    strains: Array,
    groups: IntArray,
    roots: Array,
    scratch: Array,
    out: Array,
    part: int,
    parts: int,
) -> None:
    """Rᵀ R e of the last field is a stress, which does work in each field's strain."""
    stresses = scratch[part]
    for start in range(_RUN * part, len(groups), _RUN * parts):
        some = groups[start : start + _RUN]
        for k in range(len(some)):
            r, stress, at = roots[start + k], stresses[k], 0
            soft = _softened(r, strains[-1, some[k]])
            for row in range(5):
                for column in range(row, 5):
                    before = load(stress, column) if row else spread(0.0)
                    store(stress, column, before + load_single(r, at) * soft[row])
                    at += 1
        for field in range(len(strains)):
            total = spread(0.0)
            for k in range(len(some)):
                e, s = strains[field, some[k]], stresses[k]
                work = load_single(e, 0) * load(s, 0)
                for i in range(1, 5):
                    work += load_single(e, i) * load(s, i)
                total += work
            for j in range(WIDTH):
                out[part, field] += lane(total, j)
