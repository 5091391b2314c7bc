"""Nastran result files (.op2): the stresses and strains of solids and of both faces of shells."""

import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .... import limits
from ....errors import InputError, warn
from ....tensors import Array, IntArray, unit
from ..cells import KINDS, shell_axes, shell_normals
from ..frames import Field, Frame, Grid, Patch, Piece, find
from .library import library, node_sets
from .op2_tables import Op2, Table, Values

_MODAL, _IN_TIME = (2, 8), (1, 6, 7, 10)
"""Kinds of analysis: vibration and buckling; static, transient, before buckling and nonlinear."""
_UNASSESSED = {
    1: "CROD",
    2: "CBEAM",
    3: "CTUBE",
    4: "CSHEAR",
    10: "CONROD",
    34: "CBAR",
    100: "CBAR",
}
_UNASSESSED |= dict.fromkeys((95, 96, 97, 98, 232, 233), "composite plies")
_SPRINGS = (11, 12, 13, 14, 40, 102)
_SHELL_LABELS = ("xx", "yy", "xy")


def frames(path: Path) -> Iterator[Frame]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        op2 = Op2(data)
        everything = list(op2.tables())
        steps = _steps(path, everything)
        flows = any(op2.flows(table) for table in everything if table.is_nonlinear)
        with library(path) as meshio:
            model = _Model(path, meshio.nastran_op2.read(path, arrays=["nastran:nid"]), op2.systems)
        limits.check_results(model.grid.size, len(steps), path)
        is_one_run = len({(analysis, subcase) for analysis, subcase, _ in steps}) == 1
        for (analysis, subcase, moment), tables in steps.items():
            name = f"subcase {subcase}" + (f", time {moment:g}" if analysis in (6, 10) else "")
            yield Frame(
                f"{path}, {name}",
                (Piece(model.grid, patches=tuple(model.patches(op2, tables))),),
                time=moment if is_one_run and analysis == 6 else None,
                name=name,
                number=subcase,
                steps=len(steps),
                is_mode=analysis in _MODAL,
                moduli=model.moduli,
                flows=flows,
            )


def _steps(path: Path, tables: list[Table]) -> dict[tuple[int, int, float], list[Table]]:
    """The tables of each step that has stresses, with a word on all that cannot be read."""
    steps: dict[tuple[int, int, float], list[Table]] = {}
    unread: dict[str, None] = {}
    for table in tables:
        if table.analysis not in _MODAL + _IN_TIME or table.code not in (5, 2005):
            unread["complex or random responses"] = None
        elif table.code == 2005:
            unread["results sorted by element (ask for SORT1)"] = None
        elif table.is_nonlinear:
            unread["the tables of NLSTRESS, but for whether the metal flows"] = None
        elif table.is_known:
            steps.setdefault((table.analysis, table.subcase, table.moment), []).append(table)
        elif table.element_type not in _SPRINGS:
            unread[_UNASSESSED.get(table.element_type, f"element type {table.element_type}")] = None
    steps = {key: each for key, each in steps.items() if not all(t.is_strain for t in each)}
    if not steps:
        raise InputError(
            f"{path}: no solid or shell in it has stresses that can be read"
            f"{'; it holds ' + ', '.join(unread) if unread else ''}. Ask for "
            "STRESS(SORT1,PLOT,CORNER)=ALL in a static or transient analysis, with PARAM,POST,-1."
        )
    if unread:
        warn(f"{path}: not read: {', '.join(unread)}.")
    return steps


class _Model:
    def __init__(self, path: Path, mesh: Any, systems: dict[int, Array]) -> None:
        self.path, self._data, self._systems = path, mesh.field_data, systems
        numbers = mesh.point_data.get("nastran:nid", np.arange(1, len(mesh.points) + 1))
        self._points, self._numbers = np.asarray(mesh.points, dtype=float), numbers
        self.grid = Grid(self._points, numbers=numbers, regions=node_sets(mesh))
        self.moduli = tuple(
            float(values[0])
            for key, values in self._data.items()
            if key.startswith("nastran:MAT1_") and key.endswith(":E") and values[0] > 0
        )
        self._blocks = [
            (block.type, block.data, mesh.cell_data["nastran:eid"][at], self._materials(mesh, at))
            for at, block in enumerate(mesh.cells)
            if block.type in KINDS
        ]

    def _materials(self, mesh: Any, block: int) -> IntArray:
        """Solids are averaged within a material, and shells within a property: one thickness."""
        properties = mesh.cell_data.get("nastran:pid") or mesh.cell_data.get("nastran:ref")
        if properties is None:
            return np.zeros(len(mesh.cells[block].data), np.int64)
        kinds, each = np.unique(properties[block], return_inverse=True)
        return np.array([self._data.get(f"nastran:PSOLID_{n}:MID", [n])[0] for n in kinds])[each]

    def patches(self, op2: Op2, tables: list[Table]) -> Iterator[Patch]:
        strains = {table.element_type: table for table in tables if table.is_strain}
        for table in (table for table in tables if not table.is_strain):
            stress = op2.values(table)
            strain = (
                op2.values(strains[table.element_type]) if table.element_type in strains else None
            )
            if strain and not np.array_equal(strain.elements, stress.elements):
                raise InputError(
                    f"{self.path}: its stresses and strains are for different elements. Ask for "
                    "both on one set, or for STRESS alone."
                )
            found = 0
            for kind, nodes, numbers, materials in self._blocks:
                cells = find(stress.elements, numbers)
                rows = np.flatnonzero(cells >= 0)
                found += len(rows)
                if len(rows):
                    block = kind, nodes[cells[rows]], materials[cells[rows]]
                    yield from self._patches(*block, rows, stress, strain)
            if found < len(stress.elements):
                raise InputError(
                    f"{self.path}: {len(stress.elements) - found:,} elements have stresses but are "
                    "not in its mesh. Solve with PARAM,POST,-1 and PARAM,OGEOM,YES, or put the "
                    "whole input deck beside it under the same name."
                )

    def _patches(
        self,
        kind: str,
        nodes: IntArray,
        materials: IntArray,
        rows: IntArray,
        stress: Values,
        strain: Values | None,
    ) -> Iterator[Patch]:
        corners = nodes[:, : KINDS[kind].corners]
        stresses = self._at_corners(stress, rows, corners)
        strains = None if strain is None else self._at_corners(strain, rows, corners)
        to_nodes = (
            np.ones((corners.shape[1], 1)) if stress.nodes is None else np.eye(corners.shape[1])
        )
        if stress.systems is not None:
            fields = {"STRESS": Field.of(stresses, known_as="stress")}
            if strains is not None:
                fields["STRAIN"] = Field.of(strains, known_as="gamma")
            axes = self._solid_axes(stress.systems[rows])
            yield Patch(kind, nodes, to_nodes, fields, materials, axes=axes)
            return
        axes = _element_axes(self._points[corners])[:, None]
        is_flipped = stresses[:, :1, :1, :1] > stresses[:, :1, 1:, :1]
        if strains is not None:
            strains = _at_fibres(strains, stresses[..., :1])
        for side, face in enumerate(("bottom", "top")):
            fields = {}
            for name, role, values in (
                ("STRESS", "stress", stresses),
                ("STRAIN", "gamma", strains),
            ):
                if values is not None:
                    own = np.where(is_flipped, values[:, :, ::-1], values)[:, :, side, 1:]
                    fields[name] = Field.of(own, labels=_SHELL_LABELS, known_as=role)
            yield Patch(kind, nodes, to_nodes, fields, materials, face, axes)

    def _at_corners(self, values: Values, rows: IntArray, corners: IntArray) -> Array:
        """The samples in the order of the elements' corners."""
        tensors = values.tensors[rows].astype(float)
        if values.nodes is None:
            return tensors
        is_at = self._numbers[corners][:, :, None] == values.nodes[rows][:, None]
        if not is_at.any(axis=2).all():
            raise ValueError("the stresses of an element are not at its corners")
        return tensors[np.arange(len(rows))[:, None], is_at.argmax(axis=2)]

    def _solid_axes(self, systems: IntArray) -> Array | None:
        if not systems.any():
            return None
        axes = np.tile(np.eye(3), (len(systems), 1, 1, 1))
        for system in np.unique(systems[systems != 0]).tolist():
            if system not in self._systems:
                what = "their own axes" if system < 0 else f"coordinate system {system}"
                raise InputError(
                    f"{self.path}: solids have their stresses in {what}, and not in the basic "
                    "system or a CORD2R defined in it. Set CORDM to 0 on their PSOLID."
                )
            axes[systems == system] = self._systems[system]
        return axes


def _element_axes(corners: Array) -> Array:
    """A triangle's x runs along its first side. A quadrilateral's halves its diagonals' angle."""
    towards = corners[:, 1] - corners[:, 0]
    if corners.shape[1] == 4:
        towards = unit(corners[:, 2] - corners[:, 0]) + unit(corners[:, 1] - corners[:, 3])
    return shell_axes(shell_normals(corners), towards)


def _at_fibres(strains: Array, distances: Array) -> Array:
    """By default a shell's strains are those of its middle, marked 0, and its curvatures, −1."""
    is_curvature = (strains[..., :1, :1] == 0) & (strains[..., 1:, :1] == -1)
    return np.where(is_curvature, strains[..., :1, :] - distances * strains[..., 1:, :], strains)
