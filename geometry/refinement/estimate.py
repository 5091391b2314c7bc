"""How far a field on the surface, such as the stress, is from that of an ever finer mesh.

A quadratic cell holds a linear stress. What a plane cannot follow of the stress over the facets
around a vertex is therefore a measure of what those cells miss. What even a quadratic cannot
follow is the scatter of irregular cells, which a hot spot, being the worst node, picks up.
"""

import numpy as np

from ...core.tensors import Array, IntArray, unit
from ..meshes.cells import area_vectors, shape_of

_OF_PLANE, _OF_QUADRATIC = 0.45, 0.9
"""The shares of the two misfits. A parabola on even cells needs 0.4 of the first; the second was
set so that the sum holds the error of irregular cells on notches, fillets and holes."""
_SMOOTH = np.cos(np.radians(25))
"""Facets whose normals at a vertex are closer than this lie on one face of the part."""


def surface_error(
    points: Array, facets: IntArray, fields: Array, nodes: IntArray, *, half: bool = False
) -> Array:
    """(nodes, fields): the error that these nodes may have in each of the (points, fields).

    The fields are scalars, such as von Mises stress. A `half` model is mirrored in x = 0.
    """
    shape = shape_of(facets)
    count = len(shape.corners)
    own = np.isin(facets, nodes).any(axis=1)
    near = np.isin(facets, facets[own, :count]).any(axis=1)
    facets, own = facets[near], own[near]
    places, values = points[facets], fields[facets]
    normals = unit(area_vectors(points, facets, shape.nodes[:count]))

    # A patch for each corner of each facet: the facets that meet there, on the same face.
    vertices, normals = facets[:, :count].ravel(), normals.reshape(-1, 3)
    patch, member = _pairs(vertices, np.repeat(own, count))
    same_face = np.sum(normals[patch] * normals[member], axis=1) > _SMOOTH
    patch, member = patch[same_face], member[same_face]
    offsets = places[member // count] - points[vertices[patch], None]
    values, facing = values[member // count], normals[patch]
    if half:
        on_cut = (np.abs(points[vertices[patch], 0]) < 1e-6) & (facing[:, 0] ** 2 < 1 - _SMOOTH)
        facing = np.where(on_cut[:, None], unit(facing * [0, 1, 1]), facing)
        offsets = np.concatenate([offsets, offsets[on_cut] * [-1, 1, 1]])
        patch, values, facing = (np.concatenate([a, a[on_cut]]) for a in (patch, values, facing))
    reach = np.linalg.norm(np.ptp(places, axis=1), axis=1)[patch // count, None, None]
    u, v = np.moveaxis(_along(offsets, facing) / reach, 2, 0)
    terms = np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=2)
    misfit = _OF_PLANE * _misfit(patch, terms[..., :3], values, len(vertices))
    misfit += _OF_QUADRATIC * _misfit(patch, terms, values, len(vertices))

    errors = np.zeros_like(fields)
    np.maximum.at(errors, facets, misfit.reshape(len(facets), count, -1).mean(axis=1)[:, None])
    return errors[nodes]


def _pairs(vertices: IntArray, wanted: np.ndarray) -> tuple[IntArray, IntArray]:
    """Each `wanted` entry, with every entry of the same vertex."""
    from scipy.sparse import csr_array

    at = csr_array((np.ones(len(vertices)), (np.arange(len(vertices)), vertices)))
    first, second = (at[wanted] @ at.T).nonzero()
    return np.flatnonzero(wanted)[first], second


def _along(offsets: Array, normals: Array) -> Array:
    """Two coordinates in the plane of each normal."""
    first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return offsets @ np.stack([first, np.cross(normals, first)], axis=2)


def _misfit(patch: IntArray, basis: Array, values: Array, patches: int) -> Array:
    """(patches, fields): the root mean square distance of the values from their best fit."""

    def summed(terms: Array) -> Array:
        sums = np.zeros((patches, *terms.shape[1:]))
        np.add.at(sums, patch, terms)
        return sums

    gram, moments = (summed(basis.mT @ other) for other in (basis, values))
    misses = values - basis @ (np.linalg.pinv(gram, rcond=1e-11, hermitian=True) @ moments)[patch]
    return np.sqrt(summed((misses**2).sum(axis=1)) / np.maximum(gram[:, :1, 0], 1))
