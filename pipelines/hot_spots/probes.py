"""Putting the probes at = "hot-spot" where the life is shortest.

The solver knows no criterion, and places them by stress and strain alone.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core.errors import InputError, muted
from ...core.histories.history import TENSORS, History
from ...core.materials.support import support_of
from ...core.ranks import from_root
from ...core.tensors import Array, rotate, von_mises
from ...geometry.meshes.mesh import Mesh, Probe, local_axes
from ...geometry.refinement.skin import Skin
from ...geometry.surfaces.probes import HOT_SPOT
from ...solver.fe.unit_loads import MOST_SURFACE_STEPS
from ..cases.case import Case, Segments
from ..inputs.supported import supported
from .notch_support import at_nodes, solve_with_below

TIED = 1.001
"""Lives closer than this ratio are one life."""
_MOST_RIVALS = 400


def skin_of(surface: History) -> Skin:
    ((kind, facets),) = surface.cells.items()
    points = np.asarray(surface.coordinates)
    depth = surface.info.get("depth", 0.0)
    return Skin(points, facets, kind, surface.info["sector"], surface.info["half"], depth)


def levels_of(history: History) -> Array:
    """(points, 2): the peak stress and the strain amplitude, both in von Mises's measure."""
    middle = (history.strain.max(axis=1) + history.strain.min(axis=1))[:, None] / 2
    tensors = history.stress, history.strain - middle
    return np.column_stack([von_mises(each).max(axis=1) for each in tensors])


def guiding_lives(case: Case, segments: Segments) -> Array:
    """Lives that tell places apart before any fit: by the case's criterion if it can be used."""
    with muted():
        try:
            return case.assess(segments, case.material).life
        except InputError:
            return case.assess(segments, case.material, "fatemi-socie").life


def shortest(skin: Skin, life: Array, present: int) -> int:
    """The node, off the grips, of shortest life; `present` if it is tied with that."""
    life = np.where(skin.at_grips, np.inf, life)
    return present if life[present] <= TIED * life.min() else int(life.argmin())


def following(case: Case, load: str) -> dict[str, float]:
    """The depth of each probe that follows the hot spot."""
    specimen = case.loads[load].specimen
    specs = case.probes or ([specimen.default_probe()] if specimen else [])
    return {spec.name: spec.depth for spec in specs if spec.at == HOT_SPOT}


def node_above(history: History, skin: Skin, probe: str, depth: float) -> int:
    row = (history.names or ()).index(probe)
    position, normal = (np.asarray(each)[row] for each in (history.coordinates, history.normals))
    return skin.nearest(position + depth * normal)


def moved(history: History, probes: Collection[str], node: int) -> History:
    """The history with these probes at a node of its surface, each in its local frame."""
    rows = [row for row, name in enumerate(history.names or ()) if name in probes]
    if not (rows and history.surface):
        return history
    return _with_rows(history, rows, in_local_frame(history.surface, node))


def _with_rows(history: History, rows: list[int], there: History) -> History:
    changed: dict[str, Any] = {}
    if history.below and there.below:
        changed["below"] = _with_rows(history.below, rows, there.below)
    for name in (*TENSORS, "coordinates", "normals"):
        if getattr(history, name) is not None and getattr(there, name) is not None:
            changed[name] = np.array(getattr(history, name))
            changed[name][rows] = getattr(there, name)
    return replace(history, **changed)


def in_local_frame(surface: History, node: int) -> History:
    """What a probe at this node would record."""
    there = at_nodes(surface, np.array([node]))
    axes = local_axes(np.asarray(there.coordinates)[0], np.asarray(there.normals)[0])

    def turned(some: History) -> History:
        tensors: dict[str, Any] = {name: getattr(some, name) for name in TENSORS}
        tensors = {name: rotate(each, axes) for name, each in tensors.items() if each is not None}
        return replace(some, **tensors, below=some.below and turned(some.below))

    return turned(there)


def solve_at_hot_spot(case: Case, mesh: Mesh, solve: Callable[[Mesh], History]) -> History:
    """`solve(mesh)`, with the hot spot where the life is shortest, and what notch support needs.

    Only the surface is recorded everywhere, so to move a probe below it costs a second solve.
    """
    # Under a notch rule, a long signal keeps no surface.
    steps = min(len(each.load.path or ()) for each in case.loads.values())
    everywhere = not (case.solver.notch and steps > MOST_SURFACE_STEPS)
    solve = partial(
        solve_with_below, solve=solve, support=support_of(case.material), everywhere=everywhere
    )
    history = solve(mesh)
    if not (depths := {p.name: p.depth for p in mesh.probes if p.position is None}):
        return history
    history = from_root(history)
    if (surface := supported(history, case.material).surface) is None:
        return history
    skin = skin_of(surface)
    present = node_above(history, skin, *next(iter(depths.items())))
    severity = levels_of(surface).prod(axis=1) * ~skin.at_grips
    rivals = np.union1d(np.argsort(severity)[-_MOST_RIVALS:], present)
    life = np.full(surface.points, np.inf)
    try:
        life[rivals] = guiding_lives(case, [(at_nodes(surface, rivals), 1.0)])
    except InputError:  # a material that is enough to solve with may not give a life
        return history
    node = shortest(skin, life, present)
    if node == present or not any(depths.values()):
        return moved(history, depths, node) if node != present else history
    point, normal = skin.points[node], np.asarray(surface.normals)[node]
    probes = (
        Probe(p.name, point - p.depth * normal, normal, p.depth) if p.name in depths else p
        for p in mesh.probes
    )
    return solve(replace(mesh, probes=tuple(probes)))
