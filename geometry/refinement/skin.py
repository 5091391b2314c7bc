"""The free surface of a solved mesh: where it is singular, how fine it is, and where to refine."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.tensors import Array, IntArray, unit
from ..meshes.cells import area_vectors, shape_of
from ..meshes.options import Spot
from ..surfaces.corners import SHARP, sharp_corners

_OLD_CELLS, _NEW_CELLS = 0.75, 2.5
"""A spot's radius spans at least so many of the cells that it replaces, and of its own."""


@dataclass(frozen=True, eq=False)
class Skin:
    """Every array over nodes is over `points`, which are those of the surface alone."""

    points: Array
    facets: IntArray
    facet_type: str
    sector: float = 360.0
    half: bool = False
    depth: float = 0.0
    """At which the stress that counts is read. Below the surface, no corner is singular."""

    @cached_property
    def at_grips(self) -> np.ndarray:
        """Whether each node lies where the free surface ends at a grip."""
        if self.facet_type == "line3" or self.half or self.sector < 360:
            x = self.points[:, 0]
            return (x > x.max() - 1e-6) | ((x < x.min() + 1e-6) & (not self.half))
        open_sides = self._sides[np.bincount(self._sides[:, 2])[self._sides[:, 2]] == 1]
        return np.isin(np.arange(len(self.points)), open_sides)

    @cached_property
    def corners(self) -> Array:
        """The degrees of the sharp inner corner, if any, that a facet of each node touches."""
        if self.depth:
            return np.zeros(len(self.points))
        angles = sharp_corners(self.points, {self.facet_type: self.facets})
        if self.half:  # a facet that rises from the cut meets its own mirror image
            normals = unit(area_vectors(self.points, self.facets, shape_of(self.facets).nodes))
            turn = -2 * np.degrees(np.arcsin(normals[..., 0].clip(-1, 1)))
            sharp = (np.abs(self.points[self.facets, 0]) < 1e-6) & (turn > SHARP)
            np.maximum.at(angles, self.facets[sharp], turn[sharp])
        return self.spread(angles)

    @cached_property
    def sizes(self) -> Array:
        """The mean length of the facets' sides at each node; on a swept mesh, along the outline."""
        ends = self._flattened[self._sides[:, :2]]
        lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).reshape(len(self.facets), -1)
        each = lengths.mean(axis=1) if self.facet_type == "triangle6" else lengths.max(axis=1)
        nodes = self.facets.ravel()
        return np.bincount(nodes, np.repeat(each, self.facets.shape[1])) / np.bincount(nodes)

    def spread(self, values: np.ndarray) -> Array:
        """At each node, the greatest value on the facets that it belongs to."""
        greatest = np.zeros(len(self.points))
        np.maximum.at(greatest, self.facets, values[self.facets].max(axis=1, keepdims=True))
        return greatest

    def hollowness(self, node: int, normal: Array) -> float:
        """The greatest concave curvature, in 1/mm, of the sides of a node's facets."""
        sides = self._sides.reshape(len(self.facets), -1, 3)[(self.facets == node).any(axis=1)]
        start, end, middle = self.points[sides.reshape(-1, 3).T]
        sag = ((start + end) / 2 - middle) @ normal
        return max(0.0, float((8 * sag / np.sum((end - start) ** 2, axis=1)).max()))

    def nearest(self, point: Array) -> int:
        return int(np.linalg.norm(self.points - point, axis=1).argmin())

    def spots(self, nodes: IntArray, shrink: Array | float) -> tuple[Spot, ...]:
        """Few spots that cover these nodes, in which the cells are `shrink` times as long."""
        wanted, places = self.sizes[nodes] * shrink, self._flattened[nodes]
        covered, spots = np.zeros(len(nodes), dtype=bool), []
        for index in np.argsort(wanted, kind="stable"):
            if not covered[index]:
                radius = max(_OLD_CELLS * self.sizes[nodes[index]], _NEW_CELLS * wanted[index])
                radius = max(radius, 1.5 * self.depth)
                covered |= np.linalg.norm(places - places[index], axis=1) <= 0.7 * radius
                size, radius = (float(f"{value:.3g}") for value in (wanted[index], radius))
                spots.append(Spot(at=tuple(places[index].round(5)), size=size, radius=radius))
        return tuple(spots)

    @cached_property
    def _sides(self) -> IntArray:
        """The two ends and the middle of each side of each facet."""
        shape = shape_of(self.facets)
        middles = len(shape.corners) + np.arange(len(shape.edges))
        return self.facets[:, np.column_stack([shape.edges, middles])].reshape(-1, 3)

    @cached_property
    def _flattened(self) -> Array:
        """The points; those of a swept mesh turned into its section."""
        if self.facet_type == "triangle6":
            return self.points
        x, y, z = self.points.T
        return np.column_stack([x, np.hypot(y, z), np.zeros_like(x)])
