"""Symmetric tensors as six components: xx, yy, zz, xy, yz, xz, with tensor shear strain."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

type Array = NDArray[np.float64]
type IntArray = NDArray[np.int64]

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
IDENTITY = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
_PLACES = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
WORK = np.array([1.0, 1.0, 1.0, 2.0, 2.0, 2.0])
"""σ : ε counts each shear component twice."""


def to_matrix(tensor: ArrayLike) -> Array:
    """(..., 6) → (..., 3, 3)."""
    return np.asarray(tensor, dtype=float)[..., _PLACES]


def from_matrix(matrix: Array) -> Array:
    """(..., 3, 3) → (..., 6)."""
    return np.ascontiguousarray(matrix[..., _ROWS, _COLUMNS])


def rotate(tensor: ArrayLike, axes: Array) -> Array:
    """The components in the frame whose unit vectors are the rows of `axes`."""
    return from_matrix(axes @ to_matrix(tensor) @ np.swapaxes(axes, -1, -2))


def trace(tensor: Array) -> Array:
    return tensor[..., :3].sum(axis=-1)


def deviator(tensor: Array) -> Array:
    return tensor - trace(tensor)[..., None] / 3 * IDENTITY


def contract(first: Array, second: Array) -> Array:
    """The double contraction a : b."""
    return (first * second) @ WORK


def von_mises(stress: ArrayLike) -> Array:
    """√(3/2 s : s), with s the deviator."""
    s = deviator(np.asarray(stress, dtype=float))
    return np.sqrt(1.5 * contract(s, s))


def principal_values(tensor: ArrayLike) -> Array:
    """(..., 3), greatest first."""
    return np.linalg.eigvalsh(to_matrix(tensor))[..., ::-1].astype(float)


def tresca(stress: ArrayLike) -> Array:
    """σ1 − σ3: twice the greatest shear stress."""
    principal = principal_values(stress)
    return principal[..., 0] - principal[..., 2]


def elastic_strain(stress: Array, youngs_modulus: float, poisson_ratio: float) -> Array:
    """Hooke's law:  ε = ((1 + ν) σ − ν tr σ I) / E."""
    volumetric = poisson_ratio * trace(stress)[..., None] * IDENTITY
    return ((1 + poisson_ratio) * stress - volumetric) / youngs_modulus


def unit(vectors: Array) -> Array:
    """Of length one along the last axis. A vector of zeros stays so."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def plane_normal(theta: ArrayLike, phi: ArrayLike) -> Array:
    """(cos θ sin φ, sin θ sin φ, cos φ), from angles in degrees."""
    t, p = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.cos(t) * np.sin(p), np.sin(t) * np.sin(p), np.cos(p)], axis=-1)
