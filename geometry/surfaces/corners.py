"""Sharp inner corners of a surface, at which the elastic stress has no finite value."""

from collections.abc import Mapping

import numpy as np

from ...core.tensors import Array, IntArray, unit
from ..meshes.cells import SHAPES, area_vectors

SHARP = 10.0
"""An inner corner that turns by more degrees than this is sharp."""
FACETED = 40.0
"""The same for straight-sided cells, which draw a smooth fillet as a row of corners."""
_CURVED = {"triangle": "triangle6", "quad": "quad8"}


def sharp_corners(points: Array, facets: Mapping[str, IntArray], least: float = SHARP) -> Array:
    """At each point, the degrees by which the surface turns in a sharp inner corner; else zero.

    `facets` face outward, and are given by meshio's type: "triangle", "quad", "triangle6",
    "quad8", or "line3" for the outline of a section. Two curved facets never meet quite smoothly,
    so a corner must also turn by more than half as much as the facets beside it do.
    """
    angles = np.zeros(len(points))
    if not (blocks := [_sides(points, *block) for block in facets.items() if len(block[1])]):
        return angles
    nodes, normals, inward, allowed = (np.concatenate(each) for each in zip(*blocks, strict=True))
    order = np.lexsort((nodes[:, :2].min(axis=1), nodes[:, :2].max(axis=1)))
    ends = np.sort(nodes[order, :2], axis=1)
    shared = np.flatnonzero((ends[1:] == ends[:-1]).all(axis=1))
    one, other = order[shared], order[shared + 1]

    turn = _degrees(normals[one], normals[other])
    hollow = np.sum(inward[one] * normals[other] + inward[other] * normals[one], axis=1) > 0
    sharp = hollow & (turn > np.maximum(least, np.maximum(allowed[one], allowed[other])))
    np.maximum.at(angles, nodes[one[sharp]], turn[sharp, None])
    return angles


def corner_warning(subject: object, degrees: float, place: str) -> str:
    return (
        f"{subject} has a sharp inner corner of {degrees:.0f}° at {place}. Stress and life there "
        "depend on the mesh size and do not converge. Give the corner its real radius."
    )


def _sides(points: Array, kind: str, facets: IntArray) -> tuple[IntArray, Array, Array, Array]:
    """For each side of each facet: its ends and middle, the facet's normal there, the way into
    the facet, and the greatest turn that the facet's own shape explains."""
    shape, straight = SHAPES[_CURVED.get(kind, kind)], kind in _CURVED
    count = len(shape.corners)
    if shape.dimension == 1:
        sides = np.array([[0, 0, 0], [1, 1, 1]])
    else:
        sides = np.column_stack([shape.edges, count + np.arange(count)])
    places = points[facets]
    if straight:
        places = np.concatenate([places, places[:, sides[:, :2]].mean(axis=2)], axis=1)
    numbers = np.arange(places[..., 0].size).reshape(places.shape[:2])
    normals = unit(area_vectors(places.reshape(-1, 3), numbers, shape.nodes))
    local = shape.nodes[sides[:, 2]]
    to_centre = np.einsum("sd,sdn->sn", shape.nodes.mean(axis=0) - local, shape.gradients(local))
    own_turn = _degrees(normals[:, :count, None], normals[:, None, :count]).max(axis=(1, 2))
    allowed = np.maximum(own_turn / 2, FACETED * straight)
    return (
        facets[:, sides[:, [0, 1, 1]] if straight else sides].reshape(-1, 3),
        normals[:, sides[:, 2]].reshape(-1, 3),
        unit(to_centre @ places).reshape(-1, 3),
        np.repeat(allowed, len(sides)),
    )


def _degrees(first: Array, second: Array) -> Array:
    return np.degrees(np.arccos(np.clip(np.sum(first * second, axis=-1), -1, 1)))
