"""The [[probes]] tables, and finding their places on a mesh."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Final, Literal, Self

import numpy as np
from pydantic import (
    NonNegativeFloat,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ...core.errors import InputError
from ...core.schema import Model
from ...core.tensors import Array, unit
from ..meshes.cells import normal_of, shape_of
from ..meshes.mesh import AXIS, Mesh, Probe
from ..meshes.nearby import Nearby
from .whole import about_axis

HOT_SPOT: Final = "hot-spot"
_HIT = 1e-6
"""A line that passes a facet within this distance, in mm, meets it."""


class ProbeSpec(Model):
    """Where to record a history."""

    name: str
    at: float | tuple[float, float, float] | Literal["hot-spot"]
    """An axial position on the outer surface, a point on any surface, or the hot spot."""
    angle: float = 0.0
    """With an axial position: degrees about x, from +y towards +z."""
    depth: NonNegativeFloat = 0.0
    """Below the surface, along its normal."""

    @field_validator("at", mode="wrap")
    @classmethod
    def _one_of_three(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(
                f'{value!r} is no place. Give an axial position, a point [x, y, z] or "{HOT_SPOT}".'
            ) from None

    @model_validator(mode="after")
    def _angle_is_used(self) -> Self:
        if self.angle and not isinstance(self.at, float):
            raise ValueError("angle only goes with an axial position. Remove it.")
        return self


def place_probes(
    specs: Sequence[ProbeSpec], mesh: Mesh, *, turn: bool = False
) -> tuple[Probe, ...]:
    """The probes on a whole specimen, or on its 2D section.

    A section's probes lie in it, at angle 0, unless `turn` puts each at its own angle.
    """
    for name, count in Counter(spec.name for spec in specs).items():
        if count > 1:
            raise InputError(f'probes: two are named "{name}". Give each its own name.')
    return tuple(_place(spec, mesh, turn) for spec in specs)


def _place(spec: ProbeSpec, mesh: Mesh, turn: bool) -> Probe:
    if isinstance(spec.at, str):
        return Probe(spec.name, depth=spec.depth)
    if isinstance(spec.at, float):
        rotation, target = about_axis(spec.angle), spec.at * AXIS
    else:
        target = np.array(spec.at)
        rotation = about_axis(np.degrees(np.arctan2(target[2], target[1])))
    section = mesh.cell_type == "quad8"
    into_mesh = rotation.T if section else np.eye(3)
    if isinstance(spec.at, float):
        position, normal = _outermost(spec, mesh, target, into_mesh @ rotation[:, 1])
    else:
        position, normal = _nearest(spec, mesh, into_mesh @ target)
    if spec.depth:
        _check_depth(spec, mesh, position, normal)
    back = rotation if section and turn else np.eye(3)
    return Probe(spec.name, back @ (position - spec.depth * normal), back @ normal, spec.depth)


def _outermost(spec: ProbeSpec, mesh: Mesh, origin: Array, radial: Array) -> tuple[Array, Array]:
    positions, normals, misses = _approach(mesh.near_surface, origin, radial)
    heights = np.where(misses < _HIT, positions @ radial, 0.0)
    if not np.any(heights > 0):
        x = mesh.points[:, 0]
        raise InputError(
            f'probe "{spec.name}": there is no free surface at x = {origin[0]:g} mm and '
            f"{spec.angle:g}°. The specimen runs from {x.min():.4g} to {x.max():.4g} mm. "
            "Move the probe, or give a point: at = [x, y, z]."
        )
    return _shared(positions, normals, np.argmax(heights))


def _nearest(spec: ProbeSpec, mesh: Mesh, target: Array) -> tuple[Array, Array]:
    positions, normals, misses = _approach(mesh.near_surface, target, np.zeros(3))
    best = np.argmin(misses)
    if misses[best] > 0.02 * mesh.gauge.radius:
        raise InputError(
            f'probe "{spec.name}": the point {spec.at} is {misses[best]:.3g} mm from the free '
            "surface. Give a point on the surface, and a depth to go below it."
        )
    return _shared(positions, normals, best)


def _shared(positions: Array, normals: Array, best: np.intp) -> tuple[Array, Array]:
    """The best position, with the mean normal of all the facets that meet there."""
    meeting = np.linalg.norm(positions - positions[best], axis=1) < 10 * _HIT
    return positions[best], unit(normals[meeting].sum(axis=0))


def _check_depth(spec: ProbeSpec, mesh: Mesh, position: Array, normal: Array) -> None:
    exits, _, misses = _approach(mesh.near_boundary, position, normal)
    depths = (position - exits[misses < _HIT]) @ normal
    thickness = depths[depths > 100 * _HIT].min(initial=np.inf)
    if spec.depth > thickness + _HIT:
        raise InputError(
            f'probe "{spec.name}": depth = {spec.depth:g} mm, but the metal is only '
            f"{thickness:.4g} mm deep there. Make the depth smaller."
        )


def _approach(nearby: Nearby, origin: Array, direction: Array) -> tuple[Array, Array, Array]:
    """The point, normal and distance at which each nearby facet comes closest to a line.

    The line runs through `origin`; with a zero `direction` it is that point alone.
    """
    across = np.eye(3) - np.outer(direction, direction)
    facets = nearby.cells[nearby.to(origin, direction)]
    places, shape = nearby.points[facets], shape_of(facets)
    offsets = (places - origin) @ across

    local = np.tile(shape.nodes.mean(axis=0), (len(facets), 1))
    for _ in range(20):  # Gauss-Newton
        misses = shape.values(local)[:, None] @ offsets
        steps = misses @ np.linalg.pinv(shape.gradients(local) @ offsets, rcond=1e-9)
        local, before = shape.clip(local - steps[:, 0]), local
        if np.abs(local - before).max() < 1e-10:
            break
    weights = shape.values(local)[:, None]
    return (
        (weights @ places)[:, 0],
        unit(normal_of(shape.gradients(local) @ places)),
        np.linalg.norm((weights @ offsets)[:, 0], axis=1),
    )
