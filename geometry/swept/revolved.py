"""The mesh of a body of revolution: whole, half, a sector, or its 2D section."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.errors import warn
from ...core.tensors import Array, IntArray, unit
from ..meshes.cells import boundary, facets_in, node_normals
from ..meshes.mesh import CellType, Gauge, Mesh
from ..meshes.options import MeshOptions
from ..meshes.quality import check_cells
from ..specimens.outline import TOLERANCE, Outline, split_at
from ..specimens.specimen import Stations
from ..surfaces.corners import corner_warning
from ..surfaces.probes import ProbeSpec, place_probes
from .section import Wall
from .sizing import SHARP, Sizing
from .sweep import Swept, core_layers, mirrored, revolved, with_core


@dataclass(frozen=True)
class RevolvedBody:
    """An outline with its extensometer, to be meshed at one size in one form."""

    outline: Outline
    stations: Stations
    options: MeshOptions
    section_only: bool
    symmetry: bool

    def estimate_nodes(self) -> int:
        along, layers = self._wall.estimate()
        along *= 2 if self._half_outline and not self.symmetry else 1
        octant = self._wall.sizing.octant
        side, ring = core_layers(octant) if self._wall.core_radius else (0, 0)
        if self.section_only:
            layers += side + ring
            return 3 * along * layers + 2 * (along + layers) + 1
        around = self._around
        cells = around * (layers + ring) + side**2 * around // (2 * octant)
        cut = layers + ring + side + 1 if self.symmetry else 0
        corners = cells + (around // 2 if side else around) + cut
        return (along + 1) * (2 * corners + cells) + along * corners

    def mesh(self, probes: Sequence[ProbeSpec]) -> Mesh:
        self._warn_of_sharp_corners()
        part = self._wall.mesh()
        check_cells(*part, "specimen", "Try a smaller mesh size.")
        whole = mirrored(*part) if self._half_outline else part
        section = self._section(whole, half=False)
        placed = place_probes(probes, section, turn=not (self.section_only or self.symmetry))
        axial = [float(probe.position[0]) for probe in placed if probe.position is not None]
        half = (
            self.symmetry and self._half_outline is not None and min(axial, default=0) > -TOLERANCE
        )
        build = self._section if self.section_only else self._solid
        return replace(build(part if half else whole, half=half), probes=placed)

    @cached_property
    def _half_outline(self) -> Outline | None:
        return self.outline.half() if abs(sum(self.stations)) < TOLERANCE else None

    @cached_property
    def _wall(self) -> Wall:
        part = self._half_outline or self.outline
        outer = split_at(split_at(part.outer, self.stations[0]), self.stations[1])
        spots = tuple(
            (complex(abs(x) if self._half_outline else x, math.hypot(y, z)), spot.size, spot.radius)
            for spot in self.options.spots
            for x, y, z in [spot.at]
        )
        is_whole = not (self.section_only or self.symmetry)
        sizing = Sizing(self.outline, self.options.size, spots=spots, varies_around=is_whole)
        return Wall(replace(part, outer=outer), sizing)

    @property
    def _around(self) -> int:
        """Cells around the axis: one is enough for a tube, and a core needs a quarter."""
        octant = self._wall.sizing.octant
        if not self.symmetry:
            return 8 * octant
        return 2 * octant if self._wall.core_radius else 1

    def _section(self, wall: tuple[Array, IntArray], *, half: bool) -> Mesh:
        swept = with_core(*wall, self._wall.core_radius, self._wall.sizing.octant)
        axis = np.flatnonzero(swept.points[:, 1] == 0)
        return self._finish(swept, half, {}, [axis])

    def _solid(self, wall: tuple[Array, IntArray], *, half: bool) -> Mesh:
        octant = self._wall.sizing.octant
        swept = revolved(*wall, self._wall.core_radius, octant, self._around)
        sector = 45 * self._around / octant
        sides = {"sector_start": swept.side(0), "sector_end": swept.side(sector)}
        return replace(self._finish(swept, half, sides if sector < 360 else {}, []), sector=sector)

    def _finish(
        self, swept: Swept, half: bool, sides: dict[str, IntArray], hidden: list[IntArray]
    ) -> Mesh:
        points, x = swept.points, swept.points[:, 0]
        left = np.flatnonzero(x < x.min() + TOLERANCE)
        right = np.flatnonzero(x > x.max() - TOLERANCE)
        faces = {"mid_plane" if half else "fixed_grip": left, "moving_grip": right} | sides
        facets = boundary(swept.cells)
        surface = facets[~facets_in(facets, [*faces.values(), *hidden])]

        # The facets beyond a cut are missing from the mean, so symmetry must set it right.
        normals = node_normals(points, surface)
        radial = unit(points * [0, 1, 1])
        normals[:, 1:] = (radial * np.sum(normals * radial, axis=1, keepdims=True))[:, 1:]
        if half:
            normals[left, 0] = 0
        cell_type: CellType = "quad8" if swept.cells.shape[1] == 8 else "hexahedron20"
        return Mesh(
            points, swept.cells, cell_type, faces, surface, unit(normals), self._gauge(), half=half
        )

    def _gauge(self) -> Gauge:
        net = self.outline.net
        radius = sum(self.outline.ring(x).outer for x in self.stations) / 2
        return Gauge(*self.stations, radius, net.area, net.polar_modulus, net.polar_modulus / 2)

    def _warn_of_sharp_corners(self) -> None:
        corners = [
            (after.start, angle) for _, after, angle in self.outline.kinks() if angle > SHARP
        ]
        if corners:
            point, angle = max(corners, key=lambda corner: corner[1])
            place = f"x = {point.real:.4g} mm, radius {point.imag:.4g} mm"
            warn(corner_warning("The specimen", math.degrees(angle), place))
