"""Strain from nodal displacements and nodal forces from stress, without storing the matrix B.

Eight cells are taken at a time, one in each lane. At a Gauss point, ∇u = (Σ u ⊗ R) M, where R holds
the shape functions' derivatives in the reference cell and M is the inverse Jacobian. On the section
of a body of revolution the third column of R is the shape function itself, and that of M is 1/r.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.lanes import WIDTH, Lanes, empty_lanes, load, spread, store
from ....core.tensors import Array, IntArray
from ...plasticity.deviators import inner, loop

_VOLUME = 9

type Triple = tuple[Lanes, Lanes, Lanes]


class Cells(NamedTuple):
    reference: Array
    """(Gauss points, nodes, 3): R."""
    maps: Array
    """(groups, Gauss points, 10, WIDTH): M by rows, and then the point's volume."""
    nodes: NDArray[np.uint32]
    """(cells, nodes)."""
    is_section: bool


def in_groups(
    reference: Array, maps: Array, volumes: Array, nodes: NDArray[np.uint32], is_section: bool
) -> Cells:
    """`maps` is (cells, Gauss points, 3, 3). The last group is filled up with zeros."""
    count, points = volumes.shape
    rows = np.zeros((-(-count // WIDTH) * WIDTH, points, 10))
    rows[:count] = np.dstack([maps.reshape(count, points, 9), volumes])
    grouped = empty_lanes(len(rows) // WIDTH, points, 10)
    grouped[:] = np.moveaxis(rows.reshape(-1, WIDTH, points, 10), 1, -1)
    return Cells(np.ascontiguousarray(reference), grouped, nodes, is_section)


def scratch_for(cells: Cells, threads: int) -> Array:
    """For each thread, a row for each component at a cell's nodes and nine at each Gauss point."""
    points, nodes, _ = cells.reference.shape
    scratch = empty_lanes(threads, 3 * nodes + 9 * points)
    scratch[:] = 0.0
    return scratch


@inner
def run_of(count: int, part: int, parts: int) -> tuple[int, int]:
    return count * part // parts, count * (part + 1) // parts


@inner
def _plus(total: Triple, a: Lanes, row: Array) -> Triple:
    return total[0] + a * row[0], total[1] + a * row[1], total[2] + a * row[2]


@inner
def _column(h: Triple, m: Array, k: int) -> Lanes:
    return h[0] * load(m, k) + h[1] * load(m, 3 + k) + h[2] * load(m, 6 + k)


@inner
def _row(t: Triple, m: Array, d: int) -> Lanes:
    return t[0] * load(m, 3 * d) + t[1] * load(m, 3 * d + 1) + t[2] * load(m, 3 * d + 2)


@loop
def strains(cells: Cells, u: Array, out: Array, scratch: Array, part: int, parts: int) -> None:
    """`u` is (nodes, 3) and `out` (cells · Gauss points, 6)."""
    points, nodes = cells.reference.shape[:2]
    moves, found, zero = scratch[part], scratch[part, 3 * nodes :], spread(0.0)
    for group in range(*run_of(len(cells.maps), part, parts)):
        members = cells.nodes[WIDTH * group : WIDTH * (group + 1)]
        for j in range(len(members)):
            for a in range(nodes):
                for i in range(3):
                    moves[3 * a + i, j] = u[members[j, a], i]
        for point in range(points):
            x = y = z = (zero, zero, zero)
            for a in range(nodes):
                r = cells.reference[point, a]
                x = _plus(x, load(moves, 3 * a), r)
                y = _plus(y, load(moves, 3 * a + 1), r)
                z = _plus(z, load(moves, 3 * a + 2), r)
            m, e = cells.maps[group, point], found[6 * point :]
            xz, yz, zz = _column(x, m, 2), _column(y, m, 2), _column(z, m, 2)
            if cells.is_section:
                xz, yz, zz = zero, -zz, yz
            store(e, 0, _column(x, m, 0))
            store(e, 1, _column(y, m, 1))
            store(e, 2, zz)
            store(e, 3, 0.5 * (_column(x, m, 1) + _column(y, m, 0)))
            store(e, 4, 0.5 * (yz + _column(z, m, 1)))
            store(e, 5, 0.5 * (xz + _column(z, m, 0)))
        rows = out[WIDTH * group * points :]
        for j in range(len(members)):
            for point in range(points):
                for i in range(6):
                    rows[j * points + point, i] = found[6 * point + i, j]


@loop
def forces(
    cells: Cells, stress: Array, shares: Array, scratch: Array, part: int, parts: int
) -> None:
    """The transpose of `strains`, weighted by the points' volumes, added to a row of `shares`."""
    (points, nodes), out = cells.reference.shape[:2], shares[part]
    pulls, held, zero = scratch[part], scratch[part, 3 * nodes :], spread(0.0)
    for group in range(*run_of(len(cells.maps), part, parts)):
        members = cells.nodes[WIDTH * group : WIDTH * (group + 1)]
        rows = stress[WIDTH * group * points :]
        for j in range(len(members)):
            for point in range(points):
                for i in range(6):
                    held[9 * point + i, j] = rows[j * points + point, i]
        for point in range(points):
            _to_reference(cells.maps[group, point], cells.is_section, held[9 * point :])
        for a in range(nodes):
            x = y = z = zero
            for point in range(points):
                t, r = held[9 * point :], cells.reference[point, a]
                triple = r[0], r[1], r[2]
                x, y, z = x + _row(triple, t, 0), y + _row(triple, t, 1), z + _row(triple, t, 2)
            store(pulls, 3 * a, x)
            store(pulls, 3 * a + 1, y)
            store(pulls, 3 * a + 2, z)
        for j in range(len(members)):
            for a in range(nodes):
                for i in range(3):
                    out[members[j, a], i] += pulls[3 * a + i, j]


@inner
def _to_reference(m: Array, is_section: bool, t: Array) -> None:
    """A stress in the first six rows of `t` → the nine that turn a row of R into a node's force."""
    volume = load(m, _VOLUME)
    xx, yy, zz = volume * load(t, 0), volume * load(t, 1), volume * load(t, 2)
    xy, yz, xz = volume * load(t, 3), volume * load(t, 4), volume * load(t, 5)
    x, y, z = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    if is_section:
        x, y, z = (xx, xy, spread(0.0)), (xy, yy, zz), (xz, yz, -yz)
    for d in range(3):
        store(t, d, _row(x, m, d))
        store(t, 3 + d, _row(y, m, d))
        store(t, 6 + d, _row(z, m, d))


@loop
def add_product(starts: IntArray, columns: IntArray, values: Array, u: Array, out: Array) -> None:
    """out += A u, for a sparse matrix A between nodes that treats the three components alike."""
    for row in range(len(out)):
        x = y = z = 0.0
        for entry in range(starts[row], starts[row + 1]):
            node, value = columns[entry], values[entry]
            x, y, z = x + value * u[node, 0], y + value * u[node, 1], z + value * u[node, 2]
        out[row, 0] += x
        out[row, 1] += y
        out[row, 2] += z
