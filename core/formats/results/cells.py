"""The kinds of cell, under meshio's names and in its order of nodes: the corners come first."""

from dataclasses import dataclass

import numpy as np

from ...tensors import Array, IntArray, unit


@dataclass(frozen=True)
class Kind:
    shape: str
    """The name of the cell that has the same corners and no other nodes."""
    dimension: int
    corners: int
    between: tuple[tuple[int, ...], ...] = ()
    """For each further node, the corners in whose middle it stands."""

    @property
    def nodes(self) -> int:
        return self.corners + len(self.between)


def _family(shape: str, dimension: int, corners: int, *levels: str) -> dict[str, Kind]:
    kinds = {shape: Kind(shape, dimension, corners)}
    between: tuple[tuple[int, ...], ...] = ()
    for level in levels:
        between += tuple(tuple(map(int, word)) for word in level.split())
        kinds[f"{shape}{corners + len(between)}"] = Kind(shape, dimension, corners, between)
    return kinds


KINDS = (
    _family("triangle", 2, 3, "01 12 20")
    | _family("quad", 2, 4, "01 12 23 30", "0123")
    | _family("tetra", 3, 4, "01 12 20 03 13 23")
    | _family("pyramid", 3, 5, "01 12 23 30 04 14 24 34")
    | _family("wedge", 3, 6, "01 12 20 34 45 53 03 14 25")
    | _family(
        "hexahedron",
        3,
        8,
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "0374 1265 0154 3267 0123 4567 01234567",
    )
)
"""Surfaces and solids. A mesh may also hold lines and other cells, which serve only as places."""

_TERMS = {
    "triangle": ((), (0,), (1,)),
    "quad": ((), (0,), (1,), (0, 1)),
    "tetra": ((), (0,), (1,), (2,)),
    "pyramid": ((), (0,), (1,), (2,)),
    "hexahedron": ((), (0,), (1,), (2,), (0, 1), (1, 2), (0, 2), (0, 1, 2)),
}
"""The products of natural coordinates that the corners of each shape interpolate."""
_SAMPLED_CELLS = 200


def arrange(shape: str, nodes: IntArray, coordinates: Array) -> tuple[str, IntArray]:
    """Our kind for cells of this shape, and the columns of `nodes` in our order.

    Every format lists the corners first, and has its own order for the other nodes. Their
    positions tell it. Cells of an order that we do not have keep their corners.
    """
    kind = KINDS.get(name := f"{shape}{nodes.shape[1]}")
    if shape not in KINDS:
        return shape, np.arange(nodes.shape[1])
    if kind is None or not len(nodes):
        return shape, np.arange(KINDS[shape].corners)
    from scipy.optimize import linear_sum_assignment

    places = coordinates[nodes[:: len(nodes) // _SAMPLED_CELLS + 1]]
    expected = np.stack([places[:, list(pair)].mean(axis=1) for pair in kind.between], axis=1)
    misses = expected[:, :, None] - places[:, None, kind.corners :]
    found = linear_sum_assignment((misses**2).sum(axis=(0, 3)))[1]
    return name, np.concatenate([np.arange(kind.corners), kind.corners + found])


def extrapolation(shape: str, corners: Array, points: Array) -> Array:
    """The matrix from values at integration points to values at the corners.

    Both are given in natural coordinates. The values are fitted by the corners' shape functions,
    by least squares, and are constant in any direction in which the points do not spread.
    """
    centre = points.mean(axis=0)
    if shape == "wedge":
        axis = int(np.abs(corners[3] - corners[0]).argmax())
        across = [each for each in range(3) if each != axis]
        terms = [(), (0,), (1,), (2,), *((axis, each) for each in across)]
    else:
        terms = list(_TERMS[shape])

    def basis(at: Array) -> Array:
        return np.stack([(at - centre)[:, list(term)].prod(axis=1) for term in terms], axis=1)

    return basis(corners) @ np.linalg.pinv(basis(points), rcond=1e-6)


def to_all_nodes(kind: str, matrix: Array) -> Array:
    """A matrix that gives values at the corners, with rows added for the other nodes."""
    lacking = KINDS[kind].between[len(matrix) - KINDS[kind].corners :]
    return np.vstack([matrix, *(matrix[list(corners)].mean(axis=0) for corners in lacking)])


def shell_normals(corners: Array) -> Array:
    """Unit normals on the top side of triangles or quadrilaterals, of shape (cells, 3 or 4, 3)."""
    return unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]))


def shell_axes(normals: Array, towards: Array) -> Array:
    """Rows x, y, z of each shell's frame: z is its normal, and x is `towards`, laid flat on it."""
    x = unit(towards - (towards * normals).sum(axis=-1, keepdims=True) * normals)
    return np.stack([x, np.cross(normals, x), normals], axis=-2)


def projected_axes(normals: Array) -> Array:
    """The usual default frame of a shell: global x laid flat on it, or z where it faces x."""
    faces_x = np.abs(normals[:, :1]) > np.cos(np.radians(0.1))
    return shell_axes(normals, np.where(faces_x, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]))
