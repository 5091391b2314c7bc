"""Stress and strain through one repeat of a periodic load."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..tensors import Array, IntArray

TENSORS = ("stress", "strain", "plastic_strain")


@dataclass(frozen=True, eq=False)
class History:
    """Arrays of shape (points, steps, 6), in MPa and tensor strain; (steps, 6) is one point.

    The step after the last is the first again. A last step that repeats the first does no harm.
    """

    stress: Array
    strain: Array
    time: Array | None = None
    plastic_strain: Array | None = None
    coordinates: Array | None = None
    normals: Array | None = None
    """The outward surface normal at each point, in the specimen's frame."""
    names: tuple[str, ...] | None = None
    cells: Mapping[str, IntArray] = field(default_factory=dict)
    """A mesh over these points, by meshio cell type."""
    channels: Mapping[str, Array] = field(default_factory=dict)
    """What a test machine would record, a value a step: gauge strains, force, torque."""
    info: Mapping[str, Any] = field(default_factory=dict)
    """How the history was computed, as JSON values."""
    warnings: tuple[str, ...] = ()
    """Reservations of the solve, which stay with the history wherever it is stored."""
    surface: "History | None" = None
    """Beside the probes of a solve: all its surface nodes, in the specimen's frame."""
    below: "History | None" = None
    """For notch support: the same points a little below the surface, in the same frames."""

    def __post_init__(self) -> None:
        for name in TENSORS:
            if (given := getattr(self, name)) is None:
                continue
            array = np.ascontiguousarray(given, dtype=float)
            object.__setattr__(self, name, array[None] if array.ndim == 2 else array)
            shape = getattr(self, name).shape
            if len(shape) != 3 or shape[2] != 6 or shape != self.stress.shape or 0 in shape:
                raise InputError(
                    f"{name} has shape {array.shape}. Give stress and strain the same shape: "
                    "(points, steps, 6) or (steps, 6)."
                )

    @property
    def points(self) -> int:
        return self.stress.shape[0]

    @property
    def steps(self) -> int:
        return self.stress.shape[1]

    def chunk(self, start: int, stop: int) -> "History":
        """The points from `start` up to `stop`, without the mesh."""
        rows = {
            name: values[start:stop]
            for name in POINT_DATA
            if (values := getattr(self, name)) is not None
        }
        return History(time=self.time, **rows)


POINT_DATA = (*TENSORS, "coordinates", "normals", "names")
"""The attributes of a history that hold one entry for each point."""


class HistorySource(Protocol):
    """A history that can be read a few points at a time: in memory, or in a file."""

    @property
    def points(self) -> int: ...
    @property
    def steps(self) -> int: ...
    def chunk(self, start: int, stop: int) -> History: ...
