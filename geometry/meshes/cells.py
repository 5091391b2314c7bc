"""Quadratic cells: their shape functions, facets, volume and quality."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...core.tensors import Array, IntArray, unit


@dataclass(frozen=True)
class Shape:
    """A reference cell in meshio's node order: the corners, then a node on each of `edges`."""

    corners: tuple[tuple[int, ...], ...]
    edges: tuple[tuple[int, int], ...]
    facet_corners: tuple[tuple[int, ...], ...] = ()
    """Anticlockwise, seen from outside."""

    @property
    def dimension(self) -> int:
        return len(self.corners[0])

    @property
    def simplex(self) -> bool:
        return len(self.corners) == self.dimension + 1

    @cached_property
    def nodes(self) -> Array:
        corners = np.array(self.corners, dtype=float)
        return np.concatenate([corners, corners[np.array(self.edges)].mean(axis=1)])

    @cached_property
    def facets(self) -> IntArray:
        """The nodes of each facet, in the order of that facet's own shape."""
        middle = {frozenset(edge): len(self.corners) + i for i, edge in enumerate(self.edges)}
        rows = []
        for corners in self.facet_corners:
            sides = dict.fromkeys(map(frozenset, zip(corners, np.roll(corners, -1), strict=True)))
            rows.append([*corners, *(middle[side] for side in sides)])
        return np.array(rows)

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Points and weights: three Gauss points a direction, collapsed onto a simplex."""
        roots, weights = np.polynomial.legendre.leggauss(3)
        points = np.array(list(product((roots + 1) / 2, repeat=self.dimension)))
        weights = np.prod(list(product(weights / 2, repeat=self.dimension)), axis=1)
        for axis in range(1, self.dimension) if self.simplex else ():
            room = 1 - points[:, :axis].sum(axis=1)
            points[:, axis] *= room
            weights *= room
        return points, weights

    def values(self, local: Array) -> Array:
        """(points, nodes): the shape functions at local coordinates."""
        return _monomials(local, self._powers) @ self._coefficients

    def gradients(self, local: Array) -> Array:
        """(points, dimension, nodes)."""
        lowered = np.maximum(self._powers - np.eye(self.dimension, dtype=int)[:, None], 0)
        slopes = [
            _monomials(local, low) * power
            for low, power in zip(lowered, self._powers.T, strict=True)
        ]
        return np.stack(slopes, axis=1) @ self._coefficients

    def clip(self, local: Array) -> Array:
        """Local coordinates, moved onto the cell where they lie outside it."""
        local = np.clip(local, 0, 1)
        return local / np.maximum(local.sum(axis=1, keepdims=True), 1) if self.simplex else local

    @cached_property
    def _powers(self) -> IntArray:
        powers = np.array(list(product(range(3), repeat=self.dimension)))
        return powers[powers.sum(axis=1) <= 2 if self.simplex else (powers == 2).sum(axis=1) <= 1]

    @cached_property
    def _coefficients(self) -> Array:
        return np.linalg.inv(_monomials(self.nodes, self._powers)).astype(float)


def _monomials(local: Array, powers: IntArray) -> Array:
    return np.prod(local[:, None] ** powers, axis=2)


_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_LOOP = ((0, 1), (1, 2), (2, 3), (3, 0))
SHAPES = {
    "line3": Shape(((0,), (1,)), ((0, 1),)),
    "triangle6": Shape(((0, 0), (1, 0), (0, 1)), ((0, 1), (1, 2), (2, 0))),
    "quad8": Shape(_SQUARE, _LOOP, _LOOP),
    "tetra10": Shape(
        ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
        ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)),
        ((0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)),
    ),
    "hexahedron20": Shape(
        tuple((*corner, top) for top in (0, 1) for corner in _SQUARE),
        (*_LOOP, *((a + 4, b + 4) for a, b in _LOOP), *((a, a + 4) for a in range(4))),
        ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
    ),
}


ALONG, ACROSS = [0, 1, 1, 0, 2, 1, 2, 0], [0, 0, 1, 1, 0, 2, 1, 2]
"""An 8-node cell is a 3-node line times another: the node of each that its nodes come from."""


def lines(count: int) -> IntArray:
    """3-node lines, end to end along consecutive nodes."""
    return 2 * np.arange(count)[:, None] + np.array([0, 2, 1])


def shape_of(cells: IntArray) -> Shape:
    """The shape of these cells or facets; no two shapes have equally many nodes."""
    return next(shape for shape in SHAPES.values() if len(shape.nodes) == cells.shape[1])


def compact(points: Array, cells: IntArray) -> tuple[Array, IntArray]:
    """The same cells without the points that they do not use."""
    used, numbers = np.unique(cells, return_inverse=True)
    return points[used], numbers


def boundary(cells: IntArray) -> IntArray:
    """The facets that belong to one cell only, facing outward."""
    facets = cells[:, shape_of(cells).facets]
    facets = facets.reshape(-1, facets.shape[2])
    corners = np.sort(facets[:, : len(shape_of(facets).corners)], axis=1)
    order = np.lexsort(corners.T)
    changes = np.concatenate([[True], np.diff(corners[order], axis=0).any(axis=1), [True]])
    return facets[np.sort(order[changes[:-1] & changes[1:]])]


def facets_in(facets: IntArray, faces: Iterable[IntArray]) -> np.ndarray:
    """Whether each facet lies wholly in one of these sets of nodes."""
    return np.any([np.isin(facets, nodes).all(axis=1) for nodes in faces], axis=0)


def area_vectors(points: Array, facets: IntArray, local: Array) -> Array:
    """(facets, local points, 3): outward normals, as long as the area that they stand for."""
    return normal_of(shape_of(facets).gradients(local) @ points[facets][:, None])


def normal_of(tangents: Array) -> Array:
    """From (…, 2, 3) on a face, or from (…, 1, 3) on an edge in the plane z = 0."""
    across = tangents[..., 1, :] if tangents.shape[-2] == 2 else np.array([0.0, 0.0, 1.0])
    return np.cross(tangents[..., 0, :], across)


def node_normals(points: Array, facets: IntArray) -> Array:
    """The mean of the facets' unit normals at each of their nodes, and zero elsewhere."""
    normals = np.zeros_like(points)
    np.add.at(normals, facets, unit(area_vectors(points, facets, shape_of(facets).nodes)))
    return unit(normals)


def volume(points: Array, cells: IntArray) -> float:
    """Of the cells; for a 2D section, of the body that it sweeps."""
    shape = shape_of(cells)
    local, weights = shape.quadrature
    sizes = np.concatenate([_determinants(block) for block in _jacobians(points, cells, local)])
    if shape.dimension == 2:
        sizes *= 2 * np.pi * points[cells, 1] @ shape.values(local).T
    return float(np.sum(sizes @ weights))


def scaled_jacobians(points: Array, cells: IntArray) -> Array:
    """The least of each cell: 1 for a brick or a regular tetrahedron, ≤ 0 if it is inverted."""
    shape = shape_of(cells)
    local = np.concatenate([shape.nodes, shape.quadrature[0]])
    least = [
        (_determinants(block) / np.sqrt((block**2).sum(axis=1).prod(axis=0) + 1e-300)).min(axis=1)
        for block in _jacobians(points, cells, local)
    ]
    return np.minimum(np.concatenate(least) * (2**0.5 if shape.simplex else 1), 1)


def _jacobians(points: Array, cells: IntArray, local: Array) -> Iterator[Array]:
    """(local direction, coordinate, cells, local points), for a few cells at a time."""
    shape, block = shape_of(cells), 500
    gradients = np.ascontiguousarray(shape.gradients(local).transpose(1, 2, 0))[:, None]
    for start in range(0, len(cells), block):
        yield (
            np.moveaxis(points[cells[start : start + block], : shape.dimension], 2, 0).copy()
            @ gradients
        )


def _determinants(j: Array) -> Array:
    if len(j) == 2:
        return j[0, 0] * j[1, 1] - j[0, 1] * j[1, 0]
    terms = (j[0, k] * (j[1, k - 2] * j[2, k - 1] - j[1, k - 1] * j[2, k - 2]) for k in range(3))
    return np.sum(list(terms), axis=0)
