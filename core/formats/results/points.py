"""The points that are assessed, and how their values come from the file's samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ...tensors import Array, IntArray, unit
from .cells import KINDS, shell_normals
from .frames import Grid, Mask, Patch, gathered

_FOLD = np.cos(np.radians(30))
"""Shells that meet at a greater angle are different plates, and are not averaged."""


@dataclass(frozen=True, eq=False)
class Points:
    weights: sparse.csr_array
    """The matrix from samples to points."""
    coordinates: Array | None
    same_node: IntArray
    """For each point, the one that stands for its node in the cells."""
    names: tuple[str, ...] | None = None
    cells: dict[str, IntArray] = field(default_factory=dict)
    regions: dict[str, IntArray] = field(default_factory=dict)
    normals: Array | None = None
    """Outward on the faces of shells, and zero elsewhere."""

    def __len__(self) -> int:
        return len(self.same_node)


def at_nodes(grid: Grid, defined: Mask | None, face: str) -> Points:
    names = grid.names or _named("node", grid.numbers, grid.size, face)
    cells = {kind: nodes for kind, nodes in grid.cells.items() if kind in KINDS}
    same, identity = np.arange(grid.size), sparse.eye_array(grid.size, format="csr")
    points = Points(identity, grid.coordinates, same, names, cells, dict(grid.regions))
    return points if defined is None else _subset(points, defined)


def at_centres(grid: Grid, defined: Mask | None, face: str) -> Points:
    count, blocks = grid.cell_count, grid.cells.values()
    centres = None if grid.coordinates is None else cells_from_nodes(grid) @ grid.coordinates
    regions = {}
    for name, nodes in grid.regions.items():
        inside = np.zeros(grid.size, bool)
        inside[nodes] = True
        regions[name] = np.flatnonzero(np.concatenate([inside[b].all(axis=1) for b in blocks]))
    names = _named("element", grid.cell_numbers, count, face)
    identity = sparse.eye_array(count, format="csr")
    points = Points(identity, centres, np.arange(count), names, regions=regions)
    return points if defined is None else _subset(points, defined)


def _named(what: str, numbers: IntArray | None, count: int, face: str) -> tuple[str, ...] | None:
    if numbers is None:
        return tuple(f"point {n}, {face}" for n in range(count)) if face else None
    return tuple(f"{what} {n}, {face}" if face else f"{what} {n}" for n in numbers.tolist())


def cells_from_nodes(grid: Grid) -> sparse.csr_array:
    """The matrix that gives each cell the mean of its nodes."""
    blocks = grid.cells.values()
    sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
    nodes = np.concatenate([block.ravel() for block in blocks])
    return mean_matrix(np.repeat(np.arange(len(sizes)), sizes), nodes, (len(sizes), grid.size))


def mean_matrix(rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csr_array:
    """Each row takes the mean of the columns that are paired with it."""
    shares = 1 / np.bincount(rows, minlength=shape[0])[rows]
    return sparse.csr_array((shares, (rows, columns)), shape)


def averaged(grid: Grid, patches: Sequence[Patch]) -> Points:
    """A point for each node, material and side of a shell, with the mean of its elements' values.

    The samples are the rows of `to_nodes`, element after element and patch after patch.
    """
    assert grid.coordinates is not None
    nodes = np.concatenate([patch.nodes.ravel() for patch in patches])
    materials = np.concatenate([_spread(p, p.materials, 0) for p in patches])
    faces = np.concatenate([_spread(p, None, ("", "bottom", "top").index(p.face)) for p in patches])
    kinds, material = np.unique(materials, return_inverse=True)
    keys = (nodes * 2 + (faces > 0)) * len(kinds) + material
    outward = _outward(grid.coordinates, patches)
    sides = _sides(keys[faces > 0], outward)
    keys *= sides.max(initial=0) + 1
    keys[faces > 0] += sides
    _, first, point = np.unique(keys, return_index=True, return_inverse=True)
    count, node, is_shell = len(first), nodes[first], faces[first] > 0

    same_node = np.where(is_shell, np.arange(count), np.searchsorted(node, node))
    ends = np.cumsum([patch.nodes.size for patch in patches])[:-1]
    blocks = [b.reshape(p.nodes.shape) for p, b in zip(patches, np.split(point, ends), strict=True)]
    cells, _ = gathered([(p.kind, same_node[b]) for p, b in zip(patches, blocks, strict=True)])
    regions = {name: np.flatnonzero(np.isin(node, each)) for name, each in grid.regions.items()}
    if len(kinds) > 1:
        regions |= {f"material {kind}": np.flatnonzero(materials[first] == kind) for kind in kinds}
    normals = None
    if is_shell.any():
        columns = np.arange(len(outward))
        normals = unit(mean_matrix(point[faces > 0], columns, (count, len(outward))) @ outward)
    numbers = node + 1 if grid.numbers is None else grid.numbers[node]
    names = _shared_names(numbers, materials[first], faces[first])
    weights = _nodal_means(patches, blocks, count)
    return Points(weights, grid.coordinates[node], same_node, names, cells, regions, normals)


def _spread(patch: Patch, values: IntArray | None, default: int) -> IntArray:
    each = np.full(len(patch.nodes), default) if values is None else values
    return np.repeat(each, patch.nodes.shape[1])


def _outward(coordinates: Array, patches: Sequence[Patch]) -> Array:
    """At each node of each shell element."""
    found = [np.empty((0, 3))]
    for patch in (patch for patch in patches if patch.face):
        top = shell_normals(coordinates[patch.nodes[:, : KINDS[patch.kind].corners]])
        found.append(np.repeat(top if patch.face == "top" else -top, patch.nodes.shape[1], axis=0))
    return np.concatenate(found)


def _sides(keys: IntArray, outward: Array) -> IntArray:
    """Numbers the faces that meet at a node by the way that they look, whatever they are called."""
    sides, left, side = np.zeros(len(keys), np.int64), np.arange(len(keys)), 0
    while len(left):
        _, first, group = np.unique(keys[left], return_index=True, return_inverse=True)
        is_alike = (outward[left] * outward[left[first[group]]]).sum(axis=1) > _FOLD
        is_alike[first] = True
        sides[left[is_alike]] = side
        left, side = left[~is_alike], side + 1
    return sides


def _nodal_means(patches: Sequence[Patch], blocks: list[IntArray], count: int) -> sparse.csr_array:
    """A mid-side node without values of its own gets the mean of the corners beside it."""
    pairs = list(zip(patches, blocks, strict=True))
    sampled = np.concatenate([block[:, : len(patch.to_nodes)].ravel() for patch, block in pairs])
    means = mean_matrix(sampled, np.arange(len(sampled)), (count, len(sampled)))
    has_values = np.bincount(sampled, minlength=count) > 0
    rows, columns = [np.flatnonzero(has_values)], [np.flatnonzero(has_values)]
    for patch, block in pairs:
        kind = KINDS[patch.kind]
        for at, corners in enumerate(kind.between, kind.corners):
            lacking = block[~has_values[block[:, at]]]
            rows += [lacking[:, at]] * len(corners)
            columns += [lacking[:, corner] for corner in corners]
    return mean_matrix(np.concatenate(rows), np.concatenate(columns), (count, count)) @ means


def _shared_names(numbers: IntArray, materials: IntArray, faces: IntArray) -> tuple[str, ...]:
    """Each name says as much as tells the point from the others of its node."""
    differs = (numbers[1:] == numbers[:-1]) & (materials[1:] != materials[:-1])
    is_interface = np.isin(numbers, numbers[1:][differs])
    names = [f"node {number}" for number in numbers.tolist()]
    seen: dict[str, int] = {}
    for at in np.flatnonzero(is_interface | (faces > 0)).tolist():
        name = names[at] + (f", material {materials[at]}" if is_interface[at] else "")
        name += ("", ", bottom", ", top")[faces[at]]
        seen[name] = seen.get(name, 0) + 1
        names[at] = name if seen[name] == 1 else f"{name} of plate {seen[name]}"
    return tuple(names)


def joined(parts: Sequence[Points]) -> Points:
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *map(len, parts)])[:-1].tolist()
    placed = list(zip(parts, starts, strict=True))
    cells, _ = gathered([(k, n + start) for part, start in placed for k, n in part.cells.items()])
    regions, _ = gathered([(k, n + at) for part, at in placed for k, n in part.regions.items()])
    places = [part.coordinates for part in parts if part.coordinates is not None]
    names = normals = None
    if any(part.names for part in parts):
        each = [p.names or [f"point {at + n}" for n in range(len(p))] for p, at in placed]
        names = tuple(name for part in each for name in part)
    if any(part.normals is not None for part in parts):
        normals = np.vstack(
            [np.zeros((len(p), 3)) if p.normals is None else p.normals for p in parts]
        )
    return Points(
        sparse.csr_array(sparse.block_diag([part.weights for part in parts], format="csr")),
        np.concatenate(places) if len(places) == len(parts) else None,
        np.concatenate([part.same_node + start for part, start in placed]),
        names,
        cells,
        regions,
        normals,
    )


def welded(parts: Sequence[Points], ghosts: Sequence[Mask | None]) -> Points:
    """Partitions as one mesh, so that a cut is no surface. Only ghosts' values are dropped.

    A discontinuous field, which gives every cell nodes of its own, is welded likewise.
    """
    points = joined(parts)
    used = np.concatenate([np.empty(0, np.int64), *map(np.ravel, points.cells.values())])
    is_discontinuous = np.bincount(used).max(initial=0) == 1
    if points.coordinates is None or not (len(parts) > 1 or is_discontinuous):
        return points
    is_ghost = np.concatenate(
        [np.zeros(len(p), bool) if g is None else g for p, g in zip(parts, ghosts, strict=True)]
    )
    places = points.coordinates - points.coordinates.min(axis=0)
    boxes = np.rint(places / (np.pi * 1e-9 * places.max() or 1.0))
    order = np.lexsort((is_ghost, *boxes.T))
    is_new = np.r_[True, (np.diff(boxes[order], axis=0) != 0).any(axis=1)]
    twin = np.empty(len(points), np.int64)
    twin[order] = order[is_new][np.cumsum(is_new) - 1]
    own = np.arange(len(points))
    if not is_discontinuous:  # within a partition, two nodes at one place are a crack or a contact
        part = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
        twin = np.where(part[twin] == part, own, twin)
    cells = {kind: twin[nodes] for kind, nodes in points.cells.items()}
    return _subset(replace(points, cells=cells, same_node=twin), ~is_ghost | (twin == own))


def _subset(points: Points, kept: Mask) -> Points:
    if kept.all():
        return points
    index = np.cumsum(kept) - 1
    cells = {kind: index[nodes[kept[nodes].all(axis=1)]] for kind, nodes in points.cells.items()}
    return Points(
        points.weights[np.flatnonzero(kept)],
        None if points.coordinates is None else points.coordinates[kept],
        index[points.same_node[kept]],
        points.names and tuple(n for n, keep in zip(points.names, kept, strict=True) if keep),
        {kind: nodes for kind, nodes in cells.items() if len(nodes)},
        {name: index[rows[kept[rows]]] for name, rows in points.regions.items()},
    )
