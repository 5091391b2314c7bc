"""Tensor histories → their components on eight planes → the quantities of a cycle on each."""

import math

from ...core.lanes import (
    WIDTH,
    Lanes,
    greater,
    if_above,
    lane,
    lesser,
    load,
    root,
    spread,
    store,
    with_lane,
)
from ...core.tensors import Array
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import inline, inner
from ..kernels.layout import (
    AXIS_N,
    AXIS_U,
    AXIS_V,
    GAMMA_U,
    GAMMA_V,
    NORMAL_STRAIN,
    NORMAL_STRESS,
    SHEAR_STRESS_SIGNAL,
    TAU_U,
    TAU_V,
    Measure,
    Work,
)
from .shear_path import enclosing_diameter, greatest_variance, longest_chord

type Vector = tuple[Lanes, Lanes, Lanes]

_EXCURSION = 1 << cycle.NORMAL_STRAIN_EXCURSION
NEEDS_SHEAR_STRAIN = 1 << cycle.GAMMA_RANGE | _EXCURSION
NEEDS_NORMAL_STRAIN = 1 << cycle.NORMAL_STRAIN_RANGE | _EXCURSION
_NEEDS_SHEAR_STRESS = (
    1 << cycle.SHEAR_STRESS_RANGE | 1 << cycle.SHEAR_STRESS_MAX | 1 << cycle.SHEAR_STRESS_VARIANCE
)
_NEEDS_NORMAL_STRESS = (
    1 << cycle.NORMAL_STRESS_MAX
    | 1 << cycle.NORMAL_STRESS_RANGE
    | 1 << cycle.ELASTIC_NORMAL_STRAIN_RANGE
)


@inline
def take_planes(normals: Array, first: int, work: Work) -> None:
    """Fill `work.axes` for eight normals from `first` on; the last one fills any lanes left over.

    The in-plane axes are those of Duff et al. (2017), which need no branch.
    """
    x = y = z = spread(0.0)
    for p in range(WIDTH):
        row = min(first + p, len(normals) - 1)
        x = with_lane(x, p, normals[row, 0])
        y = with_lane(y, p, normals[row, 1])
        z = with_lane(z, p, normals[row, 2])
    frame, axes = work.frame, work.axes
    x, y, z = (
        x * frame[0, 0] + y * frame[1, 0] + z * frame[2, 0],
        x * frame[0, 1] + y * frame[1, 1] + z * frame[2, 1],
        x * frame[0, 2] + y * frame[1, 2] + z * frame[2, 2],
    )
    scale = if_above(0.0, z, -1.0, 1.0) / root(x * x + y * y + z * z)
    x, y, z = x * scale, y * scale, z * scale
    a = -1.0 / (1.0 + z)
    b = x * y * a
    for row, component in enumerate((x, y, z, 1.0 + x * x * a, b, -x, b, 1.0 + y * y * a, -y)):
        store(axes, row, component)


@inline
def projector(d: Vector, n: Vector) -> tuple[Lanes, ...]:
    """The weights of the six components in d · T · n."""
    return (
        d[0] * n[0],
        d[1] * n[1],
        d[2] * n[2],
        d[0] * n[1] + d[1] * n[0],
        d[1] * n[2] + d[2] * n[1],
        d[0] * n[2] + d[2] * n[0],
    )


@inner
def _project(tensor: Array, axes: Array, row: int, factor: float, path: Array) -> None:
    """path = factor · d · T · n at each step, for the axis d that starts at `row` of `axes`."""
    n = (load(axes, 0), load(axes, 1), load(axes, 2))
    d = (load(axes, row) * factor, load(axes, row + 1) * factor, load(axes, row + 2) * factor)
    xx, yy, zz, xy, yz, xz = projector(d, n)
    for t in range(len(tensor)):
        direct = xx * tensor[t, 0] + yy * tensor[t, 1] + zz * tensor[t, 2]
        store(path, t, direct + xy * tensor[t, 3] + yz * tensor[t, 4] + xz * tensor[t, 5])


@inline
def resolve(needs: int, stress: Array, strain: Array, work: Work) -> None:
    """Fill those of `work.paths` that are needed."""
    for path, axis, needed in (
        (GAMMA_U, AXIS_U, NEEDS_SHEAR_STRAIN),
        (GAMMA_V, AXIS_V, NEEDS_SHEAR_STRAIN),
        (NORMAL_STRAIN, AXIS_N, NEEDS_NORMAL_STRAIN),
        (TAU_U, AXIS_U, _NEEDS_SHEAR_STRESS),
        (TAU_V, AXIS_V, _NEEDS_SHEAR_STRESS),
        (NORMAL_STRESS, AXIS_N, _NEEDS_NORMAL_STRESS),
    ):
        if needs & needed:
            tensor = strain if path <= NORMAL_STRAIN else stress
            _project(tensor, work.axes, axis, 2.0 if path <= GAMMA_V else 1.0, work.paths[path])


@inner
def describe(measure: Measure, stress: Array, dwell: Array, work: Work) -> tuple[Lanes, Lanes]:
    """Take the first `len(stress)` steps of the paths as one cycle, and fill in `work.cycles`.

    Returns the longest chord of the shear that is counted: strain or stress.
    """
    needs, steps, paths, cycles = measure.needs, len(stress), work.paths, work.cycles
    located = measure.counted or needs & _EXCURSION != 0
    first = last = chord_u = chord_v = spread(0.0)
    for column, u, needed in (
        (cycle.SHEAR_STRESS_RANGE, TAU_U, 1 << cycle.SHEAR_STRESS_RANGE),
        (cycle.GAMMA_RANGE, GAMMA_U, NEEDS_SHEAR_STRAIN),
    ):
        if needs & needed:
            length, first, last, along_u, along_v = longest_chord(
                paths[u], paths[u + 1], steps, work.chords, located
            )
            if (u == TAU_U) == (measure.signals == SHEAR_STRESS_SIGNAL):
                chord_u, chord_v = along_u, along_v
            _put(cycles, column, length)
            for p in range(WIDTH * measure.circle):
                cycles[p, column] = enclosing_diameter(paths[u, :, p], paths[u + 1, :, p], steps)
    if needs & NEEDS_NORMAL_STRAIN:
        low, high = _extremes(paths[NORMAL_STRAIN], steps)
        _put(cycles, cycle.NORMAL_STRAIN_RANGE, high - low)
    if needs & _EXCURSION:
        excursion = _excursion(paths[NORMAL_STRAIN], steps, first, last)
        _put(cycles, cycle.NORMAL_STRAIN_EXCURSION, excursion)
    if needs & _NEEDS_NORMAL_STRESS:
        low, high = _extremes(paths[NORMAL_STRESS], steps)
        _put(cycles, cycle.NORMAL_STRESS_MAX, high)
        _put(cycles, cycle.NORMAL_STRESS_RANGE, high - low)
    if needs & 1 << cycle.ELASTIC_NORMAL_STRAIN_RANGE:
        elastic = _elastic_range(paths[NORMAL_STRESS], stress, measure.poisson_ratio)
        _put(cycles, cycle.ELASTIC_NORMAL_STRAIN_RANGE, elastic / measure.youngs_modulus)
    if needs & 1 << cycle.SHEAR_STRESS_MAX:
        _put(cycles, cycle.SHEAR_STRESS_MAX, _greatest_length(paths[TAU_U], paths[TAU_V], steps))
    if needs & 1 << cycle.SHEAR_STRESS_VARIANCE:
        variance = greatest_variance(paths[TAU_U], paths[TAU_V], dwell)
        _put(cycles, cycle.SHEAR_STRESS_VARIANCE, variance)
    if needs & (1 << cycle.HYDROSTATIC_STRESS_MAX | 1 << cycle.HYDROSTATIC_STRESS_RANGE):
        least, most = math.inf, -math.inf
        for t in range(steps):
            trace = stress[t, 0] + stress[t, 1] + stress[t, 2]
            least, most = min(least, trace), max(most, trace)
        _put(cycles, cycle.HYDROSTATIC_STRESS_MAX, spread(most / 3))
        _put(cycles, cycle.HYDROSTATIC_STRESS_RANGE, spread((most - least) / 3))
    return chord_u, chord_v


@inline
def _put(cycles: Array, column: int, values: Lanes) -> None:
    for p in range(WIDTH):
        cycles[p, column] = lane(values, p)


@inline
def _extremes(path: Array, steps: int) -> tuple[Lanes, Lanes]:
    low = high = load(path, 0)
    for t in range(1, steps):
        low, high = lesser(load(path, t), low), greater(load(path, t), high)
    return low, high


@inline
def _greatest_length(x: Array, y: Array, steps: int) -> Lanes:
    most = spread(0.0)
    for t in range(steps):
        most = greater(load(x, t) * load(x, t) + load(y, t) * load(y, t), most)
    return root(most)


@inline
def _elastic_range(normal_stress: Array, stress: Array, poisson_ratio: float) -> Lanes:
    """The range of E εn = (1 + ν) σn − ν tr σ."""
    low, high = spread(math.inf), spread(-math.inf)
    for t in range(len(stress)):
        trace = stress[t, 0] + stress[t, 1] + stress[t, 2]
        value = load(normal_stress, t) * (1 + poisson_ratio) - poisson_ratio * trace
        low, high = lesser(value, low), greater(value, high)
    return high - low


@inline
def _excursion(path: Array, steps: int, first: Lanes, last: Lanes) -> Lanes:
    """The greater range of a periodic path on its two ways between the steps `first`, `last`."""
    low_in = low_out = spread(math.inf)
    high_in = high_out = spread(-math.inf)
    for t in range(steps):
        value = load(path, t)
        between = (float(t) - first) * (last - float(t))
        low_in = if_above(0.0, between, low_in, lesser(value, low_in))
        high_in = if_above(0.0, between, high_in, greater(value, high_in))
        low_out = if_above(between, 0.0, low_out, lesser(value, low_out))
        high_out = if_above(between, 0.0, high_out, greater(value, high_out))
    return greater(high_in - low_in, high_out - low_out)
