"""A solid in a STEP file: its outline if it is a body of revolution, or else tetrahedra."""

import cmath
import hashlib
import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ...core.errors import collect_warnings, muted, warn
from ...core.tensors import unit
from ..meshes.isolated import isolated
from ..meshes.mesh import AXIS
from ..meshes.options import MeshOptions
from ..specimens.kinds import StepFile
from ..specimens.outline import TOLERANCE, Chain, Edge, Outline
from .solid import LOOSE, box, opened, samples
from .tetrahedra import Survey, TetrahedralBody, survey


def read_step(specimen: StepFile, options: MeshOptions) -> Outline | TetrahedralBody:
    found, messages = _remembered(specimen, hashlib.sha256(specimen.file.read_bytes()).digest())
    for message in messages:
        warn(message)
    return found if isinstance(found, Outline) else TetrahedralBody(specimen, options, found)


@lru_cache(maxsize=16)
def _remembered(specimen: StepFile, _digest: bytes) -> tuple[Outline | Survey, list[str]]:
    remedy = "Check that the file is whole and the solid valid, and export it again."
    patience = 30 + specimen.file.stat().st_size / 1e5
    with muted(), collect_warnings() as messages:
        return isolated(partial(_read, specimen), specimen.file, remedy, patience), messages


def _read(specimen: StepFile) -> Outline | Survey:
    with opened(specimen) as model:
        (first, *_), (last, *_) = box(model)
        specimen.check_stations(first, last)
        measured = survey(model)
        is_revolved = all(_is_revolved(model, face) for _, face in model.getEntities(2))
        return (_outline(model) if is_revolved else None) or measured


def _is_revolved(model: Any, face: int) -> bool:
    """Whether the face's normal has no part around the axis."""
    local = samples(model, face)
    hoops = unit(np.cross(AXIS, model.getValue(2, face, local).reshape(-1, 3)))
    return bool(
        np.abs(np.sum(hoops * model.getNormal(face, local).reshape(-1, 3), axis=1)).max() < 1e-3
    )


def _outline(model: Any) -> Outline | None:
    """The section by a half plane; None with an undercut, a cavity or a blind hole."""
    (first, _, _), (last, radius, _) = box(model)
    plane = model.occ.addRectangle(first - 1, 0, 0, last - first + 2, 2 * radius)
    section, _ = model.occ.intersect(model.getEntities(3), [(2, plane)])
    model.occ.synchronize()
    edges = []
    for _, curve in model.getBoundary(section, oriented=False):
        (low,), (high,) = model.getParametrizationBounds(1, curve)
        edges += _arcs(model, curve, low, high)
    ends = min(e.start.real for e in edges), max(e.start.real for e in edges)
    sides = [e for e in edges if all(abs(e.point(0.5).real - end) > LOOSE for end in ends)]
    starts = sorted(
        (p for e in sides for p in (e.start, e.end) if abs(p.real - ends[0]) < LOOSE),
        key=lambda point: point.imag,
    )
    if len(starts) != 2:
        return None
    bore, outer = (_follow(sides, start) for start in starts)
    backwards = any(math.cos(e.heading(t)) < -1e-3 for e in bore + outer for t in (0, 1))
    on_axis = [abs(edge.point(0.5).imag) < LOOSE for edge in bore]
    if backwards or len(bore + outer) != len(sides) or any(on_axis) != all(on_axis):
        return None
    return Outline(outer, () if all(on_axis) else bore)


def _arcs(model: Any, curve: int, low: float, high: float) -> list[Edge]:
    """A line or an arc as it is, and any other curve as arcs that follow it closely."""
    xyz = model.getValue(1, curve, np.linspace(low, high, 9)).reshape(-1, 3)
    points = [complex(x, y) for x, y, _ in xyz.round(9)]
    start, middle, end = points[::4]
    if abs(end - start) > TOLERANCE:
        turn = 2 * cmath.phase((end - middle) / (middle - start))
        edge = Edge(start, end, turn if abs(turn * (end - start)) > LOOSE else 0.0)
        if edge.turn:
            misses = [abs(point - edge.centre) - abs(start - edge.centre) for point in points]
        else:
            misses = [((point - start) / (end - start)).imag * edge.length for point in points]
        if max(map(abs, misses)) < LOOSE:
            return [edge]
    half = (low + high) / 2
    return _arcs(model, curve, low, half) + _arcs(model, curve, half, high)


def _follow(edges: list[Edge], start: complex) -> Chain:
    """The edges that lead on from `start`, turned to run that way and joined exactly."""
    chain: list[Edge] = []
    left = list(edges)
    while found := next(
        (e for e in left if min(abs(e.start - start), abs(e.end - start)) < LOOSE), None
    ):
        left.remove(found)
        forward = abs(found.start - start) < abs(found.end - start)
        chain.append(
            Edge(start, found.end, found.turn) if forward else Edge(start, found.start, -found.turn)
        )
        start = chain[-1].end
    return tuple(chain)
