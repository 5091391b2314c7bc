"""Recording the stress below the surface in a solve, and saying how far it can be trusted."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.histories.history import TENSORS, History
from ...core.materials.material import Material
from ...core.materials.support import Support, support_of, warn_if_coarse, warn_if_steep
from ...core.tensors import Array, IntArray, rotate
from ...geometry.meshes.mesh import Mesh, local_axes
from ...geometry.refinement.skin import Skin
from ...geometry.surfaces.beneath import cell_depths, probes_beneath, reach_of
from ..inputs.supported import gradients


def at_nodes(history: History, nodes: IntArray) -> History:
    """Some of a history's points, without the mesh."""
    below = history.below and at_nodes(history.below, nodes)
    return History(time=history.time, info=history.info, below=below, **_rows(history, nodes))


def solve_with_below(
    mesh: Mesh, solve: Callable[[Mesh], History], support: Support, *, everywhere: bool = True
) -> History:
    """`solve(mesh)`, with `below` on its probes and, if `everywhere`, on its surface.

    That is the history at L/2 along the inward normal, or half a cell deep for the gradient. Where
    that is outside the metal, and for a probe with a depth of its own, it is the point's own.
    """
    if support.kind == "none":
        return solve(mesh)
    nodes, cells = mesh.surface_nodes, cell_depths(mesh)
    points, normals = mesh.points[nodes], mesh.normals[nodes]
    fixed = {row: p for row, p in enumerate(mesh.probes) if p.position is not None and not p.depth}
    everywhere = everywhere or any(probe.position is None for probe in mesh.probes)
    count = len(nodes) * everywhere

    def nearest(position: Any) -> int:
        return int(np.linalg.norm(points - position, axis=1).argmin())

    owners = [*range(count), *(nearest(probe.position) for probe in fixed.values())]
    depths = np.full(len(owners), support.depth) if support.depth else cells[owners] / 2
    tops = np.vstack([points[:count], *(np.asarray(p.position) for p in fixed.values())])
    outward = np.vstack([normals[:count], *(np.asarray(p.normal) for p in fixed.values())])
    buried = probes_beneath(mesh, tops - depths[:, None] * outward, depths)
    solved, own = solve(replace(mesh, probes=(*mesh.probes, *buried.values()))), len(mesh.probes)
    found = np.full(len(owners), -1)
    found[list(buried)] = own + np.arange(len(buried))

    rows = np.full(own, -1)
    for row, probe in enumerate(mesh.probes):
        if row in fixed:
            rows[row] = found[count + list(fixed).index(row)]
        elif not probe.depth:
            rows[row] = found[nearest(np.asarray(solved.coordinates)[row])]
    probes = replace(solved, **_rows(solved, np.arange(own)), names=(solved.names or ())[:own])
    frames = map(local_axes, np.asarray(probes.coordinates), np.asarray(probes.normals))
    info: dict[str, Any] = {"depth": support.depth}
    below = _below(probes, solved, rows, np.array(list(frames)), info)
    surface = solved.surface
    if surface and everywhere:
        if held := {row: p.within for row, p in buried.items() if row < count and p.within}:
            holders, local = (np.array(each) for each in zip(*held.values(), strict=True))
            cells[list(held)] = reach_of(mesh, holders, local, normals[list(held)])
        info = info | {"cell_depths": [float(f"{depth:.3g}") for depth in cells]}
        surface = replace(surface, below=_below(surface, solved, found[:count], None, info))
    return replace(probes, below=below, surface=surface)


def warn_of_support(material: Material, skin: Skin, surface: History, node: int) -> None:
    """About the hot spot, a node of the surface as it was solved."""
    support = support_of(material)
    if support.kind == "none":
        if not skin.corners[node]:
            warn_if_steep(material, 2 * skin.hollowness(node, np.asarray(surface.normals)[node]))
    elif surface.below:
        gradient = gradients(at_nodes(surface, np.array([node])))[0]
        warn_if_coarse(support, gradient, surface.below.info["cell_depths"][node])


def _rows(history: History, rows: IntArray) -> dict[str, Any]:
    names = (*TENSORS, "coordinates", "normals")
    return {name: each[rows] for name in names if (each := getattr(history, name)) is not None}


def _below(
    root: History, solved: History, rows: IntArray, frames: Array | None, info: dict[str, Any]
) -> History:
    """The solved `rows`, turned into the `frames`; where a row is −1, the root's own."""
    inside, values = rows >= 0, _rows(root, np.arange(root.points))
    del values["normals"]
    for name, each in values.items():
        each[inside] = getattr(solved, name)[rows[inside]]
        if frames is not None and name in TENSORS:
            each[inside] = rotate(each[inside], frames[inside, None])
    return History(time=root.time, info=info, **values)
