"""The default search: branch and bound over all planes, then Newton's method on each peak.

A parameter is built from maxima, over steps or pairs of steps, of smooth functions of the normal.
So it may have sharp valleys but only blunt peaks: at an angle r from a peak it has fallen by no
more than about CURVATURE r² of its size. A cell of planes whose centre lies further than that
below the best value so far cannot hold the critical plane; every other cell is quartered.
"""

import math

from ...core.tensors import Array
from ..cycles.damage import Evaluator, neglect_loops, size_segments
from ..cycles.path_shape import find_own_axes
from ..kernels.compiling import inline, inner, kernel
from ..kernels.layout import EQUIVALENT, PARAMETER, Loading, Measure, Work
from .climbing import climb, set_unit
from .rings import follow_ring, lie_on_ring
from .search_memory import MOST_CELLS, Beam, Found
from .ties import RING, distinct_peaks, settle, tie_floor

CURVATURE = 3.0
_TIE, _TIE_SEPARATION = 1e-4, math.radians(3)
"""Peaks tie when they differ by less than this share; those nearer than this angle are one."""
_SHEAR_TIE, _SHEAR_SEPARATION = 1e-3, 0.1
"""The same where normal stress settles the tie, so that rounding in a file does not."""
_STRESS_TIE = 1e-3
_FIRST_CELLS = 5
"""Along an edge of each of three faces of a cube, which between them hold every normal."""
_RIDGE_CELLS, _RIDGE_RADIUS, _RIDGE_SEPARATION = 96, 0.03, 0.12
"""So many cells left at so fine a radius lie along a ridge, which is sampled at this spacing."""

_JUMP = 0.3
"""An inner loop that takes on the maxima of the outer one may add about this share."""
_SMOOTH_STEPS = 4096
"""In a longer history the jumps of single loops are lost in the sum."""
_FACE, _FIRST, _SECOND = range(3)
"""The columns of a cell."""

_ROUGH_CELLS, _ROUGH_FINEST = 16, 0.002
"""Where peaks may be sharp, at least so many cells are kept, down to this radius."""


@kernel
def search_points(
    evaluate: Evaluator,
    ranking: Measure,
    damage: Measure,
    settles: bool,
    slack: float,
    stress: Array,
    strain: Array,
    segments: Loading,
    work: Work,
    beam: Beam,
    result: Found,
) -> None:
    """Fill an entry of `result` for each point.

    Branch and bound on the `ranking` leaves a few peaks, and Newton's method climbs each. Those
    that tie are kept, and `damage` is evaluated on the first. If the rule `settles` ties by normal
    stress, it is evaluated on all, and a ring of them is followed to its greatest normal stress.

    With some `slack`, the peaks within that share of the highest are only roughly located.
    """
    normals, found = beam.centres
    tie, separation = (_SHEAR_TIE, _SHEAR_SEPARATION) if settles else (_TIE, _TIE_SEPARATION)
    tie = max(tie, slack)
    for point in range(len(stress)):
        loading = Loading(
            stress[point], strain[point], segments.dwell, segments.bounds, segments.repeats
        )
        find_own_axes(loading.stress, loading.bounds, work.frame, beam.moment)
        size_segments(ranking.signals, loading, work.sizes)
        peaks, radius, spent = _bound(evaluate, ranking, loading, work, beam, tie)
        neglect_loops(ranking, work, 1e-8)
        for i in range(peaks if radius and not slack else 0):
            spent += climb(
                evaluate, ranking, loading, work, beam.stencil, normals[i], found[i], radius
            )
        floor = tie_floor(found[:peaks], tie)
        ranked = distinct_peaks(normals[:peaks], found[:peaks], EQUIVALENT, floor, separation)
        result.rank[point] = found[0, PARAMETER] if ranked else math.nan
        ties, ring = max(ranked, 1), False
        if not settles and not slack and 2 < ties < RING:
            ring, extra = lie_on_ring(evaluate, ranking, loading, work, beam, normals[:ties], floor)
            spent += extra
        work.negligible[0] = 0.0
        size_segments(damage.signals, loading, work.sizes)
        checked = ties if settles else 1
        evaluate(damage, loading, work, normals[:checked], found[:checked])
        spent += checked
        if settles:
            ties = settle(normals[:ties], found[:ties], loading.stress, _STRESS_TIE, separation)
        if settles and radius and not slack and ranked >= RING > ties:
            spent += follow_ring(
                evaluate,
                ranking,
                damage,
                loading,
                work,
                beam,
                normals[:ranked],
                found[:ties],
                floor,
            )
            ties = settle(normals[:ties], found[:ties], loading.stress, _STRESS_TIE, separation)
        for i in range(ties):
            n, frame = normals[i], work.frame
            for k in range(3):
                along = n[0] * frame[0, k] + n[1] * frame[1, k] + n[2] * frame[2, k]
                result.planes[point, i, k] = along
        result.equivalent[point], result.parameter[point] = (
            found[0, EQUIVALENT],
            found[0, PARAMETER],
        )
        result.ties[point], result.evaluations[point] = ties, spent
        result.ring[point] = ring or ties >= RING


@inner
def _bound(
    evaluate: Evaluator, measure: Measure, loading: Loading, work: Work, beam: Beam, tie: float
) -> tuple[int, float, int]:
    """Leave the distinct peaks at the front of the beam. Returns their number, how near they are
    to the true peaks (0 if all planes are alike), and the evaluations spent."""
    cells, children = beam.cells, beam.children
    count, half = 3 * _FIRST_CELLS**2, 1 / _FIRST_CELLS
    for i in range(count):
        cells[i, _FACE] = i // _FIRST_CELLS**2
        cells[i, _FIRST] = (2 * (i // _FIRST_CELLS % _FIRST_CELLS) + 1) * half - 1
        cells[i, _SECOND] = (2 * (i % _FIRST_CELLS) + 1) * half - 1
    evaluations, worst, rough = 0, math.inf, False
    while True:
        normals, found = beam.centres.normals[:count], beam.centres.found[:count]
        for i in range(count):
            _cell_normal(cells[i], normals[i])
        radius = half * math.pi / 8**0.5
        neglect_loops(measure, work, radius**2)
        evaluate(measure, loading, work, normals, found)
        evaluations += count
        best, total = -math.inf, 0.0
        for i in range(count):
            value = found[i, EQUIVALENT]
            best, worst, total = max(best, value), min(worst, value), total + value
        if not math.isfinite(total):
            found[0, EQUIVALENT] = math.nan
            return 1, 0.0, evaluations
        if best - worst <= 1e-9 * abs(best) or not _cycles(work.sizes):
            return distinct_peaks(normals, found, EQUIVALENT, worst, 0.5), 0.0, evaluations
        margin = (CURVATURE * radius**2 + tie) * max(abs(best), best - worst)
        kept = _count_above(found, best - margin)
        ridge = kept > _RIDGE_CELLS and radius < _RIDGE_RADIUS
        watched = best if measure.proportional else best - max(margin, _JUMP * abs(best))
        rough = tie <= _SHEAR_TIE and (
            not measure.blunt
            or (rough and not measure.proportional)
            or _has_loops(measure, loading, found, watched)
        )
        fewest = _fewest_cells(measure, radius)
        if ridge or (radius < _ROUGH_FINEST if rough else CURVATURE * radius**2 < 2 * tie):
            separation = _RIDGE_SEPARATION if ridge else 2.5 * radius
            peaks = distinct_peaks(normals, found, EQUIVALENT, best - margin, separation)
            return peaks, radius, evaluations
        for _ in range(200):
            if 4 * kept > MOST_CELLS:
                margin *= 0.8
            elif rough and kept < fewest:
                margin *= 1.2
            else:
                break
            kept = _count_above(found, best - margin)
        count, half = 0, half / 2
        for i in range(len(found)):
            if found[i, EQUIVALENT] >= best - margin and count < MOST_CELLS:
                for corner in range(4):
                    children[count, _FACE] = cells[i, _FACE]
                    children[count, _FIRST] = cells[i, _FIRST] + half * (2 * (corner & 1) - 1)
                    children[count, _SECOND] = cells[i, _SECOND] + half * ((corner & 2) - 1)
                    count += 1
        cells, children = children, cells


@inline
def _fewest_cells(measure: Measure, radius: float) -> int:
    """Where a small turn of the plane can make a large jump, more cells are kept."""
    if measure.proportional and measure.blunt:
        return _ROUGH_CELLS
    return _ROUGH_CELLS * (4 if radius < _RIDGE_RADIUS / 2 else 12)


@inline
def _cycles(sizes: Array) -> bool:
    total = 0.0
    for size in sizes:
        total += size
    return total > 0


@inline
def _has_loops(measure: Measure, loading: Loading, found: Array, floor: float) -> bool:
    """Whether inner loops, which jump from plane to plane, add to a plane at or above `floor`."""
    if not measure.counted or len(loading.repeats) > 1 or len(loading.stress) > _SMOOTH_STEPS:
        return False
    for i in range(len(found)):
        if found[i, EQUIVALENT] >= max(floor, 1.0005 * found[i, PARAMETER]) > 0:
            return True
    return False


@inline
def _count_above(found: Array, floor: float) -> int:
    count = 0
    for i in range(len(found)):
        count += found[i, EQUIVALENT] >= floor
    return count


@inline
def _cell_normal(cell: Array, normal: Array) -> None:
    """The cubic stands for tan(πs/4), which makes the cells nearly equal in angle."""
    a, b = (
        cell[_FIRST] * (0.77 + 0.23 * cell[_FIRST] ** 2),
        cell[_SECOND] * (0.77 + 0.23 * cell[_SECOND] ** 2),
    )
    if cell[_FACE] == 0:
        set_unit(normal, 1.0, a, b)
    elif cell[_FACE] == 1:
        set_unit(normal, b, 1.0, a)
    else:
        set_unit(normal, a, b, 1.0)
