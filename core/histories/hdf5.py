"""Opening an HDF5 history file, and refusing one that is cut short, foreign or too new."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..formats.text import read_bytes
from ..formats.units import is_unit, unit_factor
from ..h5 import h5py
from ..tensors import COMPONENTS
from .history import TENSORS

FORMAT_VERSION = 1
_LAYOUT = (
    "A history file has the root attribute format_version = 1 and the datasets stress and strain, "
    "of shape (points, steps, 6)."
)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """h5py reports a damaged file by all these errors, at whichever read meets the damage."""
    try:
        yield
    except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(
            f"{source}: the HDF5 file is truncated, damaged or still being written ({error}). "
            "Copy it or compute it again."
        ) from None


@contextmanager
def open_file(path: str | Path) -> Iterator[h5py.File]:
    read_bytes(path, count=1)
    if not h5py.is_hdf5(path):
        raise InputError(f"{path}: this is not an HDF5 file. Check that it is the right file.")
    with reading(path):
        file = h5py.File(path, "r", locking="best-effort")
    with file:
        with reading(path):
            _check_version(file.attrs.get("format_version"), path)
        yield file


def _check_version(given: Any, path: str | Path) -> None:
    if given is None:
        raise InputError(
            f"{path}: an HDF5 file, but no critplane history: it has no format_version. {_LAYOUT} "
            "If it belongs to an .xdmf file, name that one."
        )
    try:
        version = float(np.asarray(given).item())
    except (ValueError, TypeError):
        version = np.nan
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version {version:g} is newer than this critplane, which reads "
            f"version {FORMAT_VERSION}. Upgrade critplane."
        )
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: format_version is {given}, which is not known. {_LAYOUT}")


def history_shape(group: Any, source: str) -> tuple[int, int]:
    """Points and steps, once every dataset is seen to agree with them. No array is read."""
    for name in ("stress", "strain"):
        if not (isinstance(group, h5py.Group) and isinstance(group.get(name), h5py.Dataset)):
            raise InputError(f'{source}: there is no dataset "{name}". {_LAYOUT}')
    shape: tuple[int, ...] = group["stress"].shape or ()
    if len(shape) != 3 or shape[2] != 6 or 0 in shape:
        raise InputError(f"{source}: stress has shape {shape}. {_LAYOUT}")
    points, steps = shape[0], shape[1]
    limits.POINTS.check(points, source)
    limits.STEPS.check(steps, source)
    shapes: dict[str, tuple[int, ...]]
    shapes = dict.fromkeys(TENSORS, shape)
    shapes |= dict.fromkeys(("coordinates", "normals"), (points, 3))
    for name, expected in (shapes | {"time": (steps,), "names": (points,)}).items():
        if name in group:
            _check_dataset(group[name], name, expected, source)
    return points, steps


def _check_dataset(dataset: Any, name: str, shape: tuple[int, ...], source: str) -> None:
    if (found := getattr(dataset, "shape", None)) != shape:
        raise InputError(f"{source}: {name} has shape {found}. Store it with shape {shape}.")
    wanted = "text" if name == "names" else "real numbers"
    if not (
        h5py.check_string_dtype(dataset.dtype) if name == "names" else dataset.dtype.kind in "fiu"
    ):
        raise InputError(f"{source}: {name} holds values of type {dataset.dtype}. Store {wanted}.")
    if len(shape) < 3:
        return
    quantity = "stress" if name == "stress" else "strain"
    unit = text_attribute(dataset, "unit") or text_attribute(dataset, "units")
    if is_unit(unit, quantity) and unit_factor(unit, quantity, source) != 1:
        raise InputError(
            f'{source}: {name} is marked as "{unit}". Store stress in MPa and strain as a ratio.'
        )
    order = text_attribute(dataset, "components").lower().replace(",", " ").split()
    if order and ["".join(sorted(axes[-2:])) for axes in order] != list(COMPONENTS):
        raise InputError(
            f'{source}: {name} is marked as ordered "{" ".join(order)}". '
            f"Store it in the order {' '.join(COMPONENTS)}."
        )


def text_attribute(item: Any, name: str) -> str:
    value = item.attrs.get(name, "")
    parts = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
    return " ".join(p.decode(errors="replace") if isinstance(p, bytes) else str(p) for p in parts)


def json_attribute[T: (dict[str, Any], list[str])](item: Any, name: str, empty: T) -> T:
    """Another program may have used the name for something else, which is then not ours to read."""
    try:
        value = json.loads(text_attribute(item, name))
    except ValueError:
        return empty
    return value if isinstance(value, type(empty)) else empty
