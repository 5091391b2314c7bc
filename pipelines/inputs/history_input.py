"""Any history file → checked load cases, whose points can be read a few at a time."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from ...core.errors import InputError, suggest
from ...core.formats.recorders.file_sets import signal_files
from ...core.formats.results.readers import RESULT_FORMATS, is_result_file, result_files
from ...core.formats.text import read_bytes
from ...core.histories.evidence import Evidence
from ...core.histories.history import HistorySource
from ...core.histories.plausibility import Origin, check_history
from ...core.materials.material import Material
from ...core.tensors import Array, IntArray
from .table_input import tabulated

_HDF5_SUFFIXES, _HDF5_SIGNATURE = (".h5", ".hdf5", ".hdf"), b"\x89HDF"
_OTHER_SUFFIXES = (".inp", ".msh", ".toml", ".bdf", ".cdb", ".rth", ".vti", ".vtr", ".vts")
_EXPORTS = {
    ".odb": "only Abaqus opens an .odb. In Abaqus/CAE choose Report, Field Output, and write S and "
    "LE at Unique Nodal for each frame to one .rpt file; or ask for them under *EL FILE, and give "
    "the .fil file.",
    ".bp": "ADIOS2 files are not read. In DOLFINx, write with XDMFFile or VTKFile.",
    ".f06": "this is Nastran's listing. Solve with PARAM,POST,-1, and give the .op2 file.",
    ".xdb": "this form of Nastran's results is not read. Solve with PARAM,POST,-1 for an .op2.",
}


class Located(Protocol):
    """What describes a history's points."""

    @property
    def coordinates(self) -> Array | None: ...
    @property
    def names(self) -> tuple[str, ...] | None: ...
    @property
    def cells(self) -> Mapping[str, IntArray]: ...
    @property
    def info(self) -> Mapping[str, Any]: ...


class OpenHistory(HistorySource, Located, Protocol):
    """A history with all that describes it, wherever its arrays are."""

    @property
    def warnings(self) -> tuple[str, ...]: ...
    @property
    def surface(self) -> "OpenHistory | None": ...


@contextmanager
def open_history_input(
    path: str | Path,
    material: Material,
    *,
    columns: Mapping[str, str] | None = None,
    case: str | None = None,
    checked: bool = True,
) -> Iterator[Mapping[str, OpenHistory]]:
    """The load cases of a file by name, or only `case`. A file's only history may be called "".

    Unit loads are not `checked`: they may have any size, and one step is enough.
    """
    suffix = Path(path).suffix.lower()
    if Path(path).exists():
        refuse_unreadable(path)
    is_hdf5 = (
        read_bytes(signal_files(path)[0], count=4) == _HDF5_SIGNATURE or suffix in _HDF5_SUFFIXES
    )
    is_result = is_result_file(path)
    if is_hdf5 and not is_result:
        with _stored(path, material, columns, case, checked) as cases:
            yield cases
    elif case is not None:
        raise InputError(f'{path}: only HDF5 files hold load cases. Leave out the case "{case}".')
    elif is_result:
        from ...core.formats.results.opening import open_results

        with open_results(Path(path), material, columns=columns, checked=checked) as history:
            yield {"": history}
    else:
        yield {"": tabulated(path, material, columns, checked=checked)}


def refuse_unreadable(path: str | Path) -> None:
    """Say how to export a file that no reader takes."""
    suffix = Path(path).suffix.lower()
    if suffix in _EXPORTS:
        raise InputError(f"{path}: {_EXPORTS[suffix]}")
    if suffix in _OTHER_SUFFIXES:
        raise InputError(
            f"{path}: {suffix} files cannot be read as histories. Give a table (.csv, .xlsx), "
            f"a history file (.h5), or results as {', '.join(RESULT_FORMATS)}."
        )


def input_files(path: str | Path) -> list[Path]:
    """The file, and those of its series."""
    return result_files(Path(path)) if is_result_file(path) else signal_files(path)


@contextmanager
def _stored(
    path: str | Path,
    material: Material,
    columns: Mapping[str, str] | None,
    case: str | None,
    checked: bool,
) -> Iterator[Mapping[str, OpenHistory]]:
    from ...core.histories.history_file import open_histories

    if columns:
        raise InputError(f"{path}: a history file has fixed names and units. Leave out --column.")
    with open_histories(path) as cases:
        if case is not None:
            if case not in cases:
                remedy = suggest(case, cases) if any(cases) else "It holds one, without a name."
                raise InputError(f'{path}: there is no load case "{case}". {remedy}')
            cases = {case: cases[case]}
        for history in cases.values():
            history.info |= replace(Evidence.of(history.info), read=_account(history)).as_info()
        for name, history in cases.items() if checked else ():
            source = f'{path}, load case "{name}"' if name else str(path)
            check_history(history, material, Origin(source))
            if history.surface is not None:
                check_history(history.surface, material, Origin(f"{source}, surface"))
        yield cases


def _account(history: OpenHistory) -> str:
    beside = f", and {history.surface.points:,} on the surface," if history.surface else ""
    return (
        f"Read {history.points:,} point{'' if history.points == 1 else 's'}{beside} at "
        f'{history.steps:,} step{"" if history.steps == 1 else "s"}: "stress" in MPa; "strain", '
        "with tensor shear."
    )
