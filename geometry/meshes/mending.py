"""Untangling tetrahedra that a curved surface has bent too far."""

from collections.abc import Sequence

import numpy as np

from ...core.tensors import Array, IntArray, unit
from .cells import SHAPES, area_vectors, boundary, scaled_jacobians
from .quality import POOR

_TETRAHEDRON = SHAPES["tetra10"]
_FAIR = 0.1
"""The scaled Jacobian below which a cell is mended."""
_WANTED = 0.4
"""The Jacobian to aim for, as a share of that of the cell with straight edges."""
_ANCHOR = 0.02
"""How much a node's movement counts against it."""
_SMOOTH = np.sin(np.radians(5)) ** 2


def mended(points: Array, cells: IntArray, planes: Sequence[float] = ()) -> Array:
    """The points, with mid-side nodes moved so that poor cells become fair where that can be done.

    They first slide inside the solid and along its surface, keeping to the `planes` x = constant.
    Where that is not enough, as at the tip of a cone, the cell's edges are made straighter.
    """
    poor = scaled_jacobians(points, cells) < _FAIR
    if not poor.any():
        return points
    moving = np.unique(cells[poor, 4:])
    patch = cells[np.isin(cells, moving).any(axis=1)]
    slid = _slid(points, patch, moving, _freedom(points, cells, moving, planes))
    points = max((slid, points.copy()), key=lambda each: scaled_jacobians(each, patch).min())

    near = cells[np.isin(cells, patch).any(axis=1)]
    ends = near[:, np.array(_TETRAHEDRON.edges)]
    straight = points.copy()
    straight[near[:, 4:]] = points[ends].mean(axis=2)
    needed = np.minimum(1.2 * POOR, 0.8 * scaled_jacobians(straight, near))
    for _ in range(20):
        bent = near[scaled_jacobians(points, near) < needed, 4:]
        if not bent.size:
            break
        points[bent] = 0.75 * points[bent] + 0.25 * straight[bent]
    return points


def _freedom(points: Array, cells: IntArray, nodes: IntArray, planes: Sequence[float]) -> Array:
    """(nodes, 3, 3): projectors onto the directions in which each node may move."""
    facets = boundary(cells)
    normals = unit(area_vectors(points, facets, SHAPES["triangle6"].nodes))
    held = np.zeros((len(points), 3, 3))
    np.add.at(held, facets, normals[..., None] * normals[..., None, :])
    for x in planes:
        held[np.abs(points[:, 0] - x) < 1e-6, 0, 0] += 1
    sizes, directions = np.linalg.eigh(held[nodes])
    free = sizes <= _SMOOTH * sizes[:, 2:]
    free[sizes[:, 1] > _SMOOTH * sizes[:, 2]] = False  # on an edge of the part
    return np.einsum("nik,nk,njk->nij", directions, free, directions)


def _slid(points: Array, patch: IntArray, moving: IntArray, freedom: Array) -> Array:
    """Least squares on the shortfall of each Jacobian, and on the movements themselves."""
    from scipy.optimize import minimize

    gradients = _TETRAHEDRON.gradients(np.vstack([_TETRAHEDRON.nodes, np.full(3, 0.25)]))
    corners = points[patch[:, :4]]
    flat = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))[:, None] + 1e-300
    lengths = np.full(len(points), np.inf)
    np.minimum.at(lengths, patch, np.cbrt(flat))
    steps = freedom * lengths[moving, None, None]

    def moved(amounts: Array) -> Array:
        result = points.copy()
        result[moving] += np.einsum("nij,nj->ni", steps, amounts.reshape(-1, 3))
        return result

    def cost(amounts: Array) -> tuple[float, Array]:
        jacobians = gradients @ moved(amounts)[patch][:, None]
        cofactors = np.cross(np.roll(jacobians, -1, axis=2), np.roll(jacobians, -2, axis=2))
        sizes = np.sum(jacobians[..., 0, :] * cofactors[..., 0, :], axis=-1)
        short = np.maximum(_WANTED - sizes / flat, 0)
        pulls = np.zeros_like(points)
        np.add.at(
            pulls, patch, np.einsum("cq,qdn,cqdx->cnx", -2 * short / flat, gradients, cofactors)
        )
        slope = np.einsum("nij,ni->nj", steps, pulls[moving]).ravel() + 2 * _ANCHOR * amounts
        return float(np.sum(short**2) + _ANCHOR * amounts @ amounts), slope

    start = np.zeros(3 * len(moving))
    return moved(minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x)
