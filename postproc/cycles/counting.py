"""Rainflow counting on a plane (Bannantine and Socie 1991), without bins.

One signal is counted. Beside it run the plane's other strains and stresses, one in each lane, so
that every loop knows their extremes between its opening and its closing.
"""

import math

from ...core.lanes import (
    WIDTH,
    Lanes,
    greater,
    if_above,
    lane,
    lesser,
    load,
    magnitude,
    root,
    spread,
    store,
    with_lane,
)
from ...core.tensors import Array
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import inline, inner, kernel
from ..kernels.layout import (
    AXIS_N,
    AXIS_U,
    AXIS_V,
    GAMMA_U,
    NORMAL_STRAIN,
    NORMAL_STRAIN_SIGNAL,
    SHEAR_STRAIN_SIGNAL,
    SHEAR_STRESS_SIGNAL,
    TAU_U,
    Branches,
    Measure,
    Work,
)
from .resolving import NEEDS_NORMAL_STRAIN, NEEDS_SHEAR_STRAIN, projector
from .shear_path import TINY, travel_direction

GATE = 0.01
"""Loops below this share of the history's range are noise; from twice it they count in full."""

# The signals of a plane: shear along its longest chord and along its most travelled direction,
# and normal strain. For each, `Work.signals` holds these rows.
ALONG_CHORD, ALONG_TRAVEL, NORMAL = range(3)
_U, _V, _PEAK_STEP, LOOP_RANGES = range(4)
# The lanes of a sample.
SIGNAL, GAMMA, _STRAIN, _ELASTIC, _TAU, _TAU_SQUARED, STRESS, HYDROSTATIC = range(WIDTH)
STRESS_WEIGHTS = 6
"""The row of `Work.channels` at which the weights of the stresses follow those of the strains."""


@inner
def survey_signals(
    measure: Measure, steps: int, chord_u: Lanes, chord_v: Lanes, work: Work
) -> None:
    """Find each signal's direction, its highest step, and the summed range of its inner loops."""
    shear = measure.signals & (SHEAR_STRAIN_SIGNAL | SHEAR_STRESS_SIGNAL)
    u = TAU_U if shear == SHEAR_STRESS_SIGNAL else GAMMA_U
    for signal in range(3):
        found = work.signals[signal]
        if not (measure.signals & NORMAL_STRAIN_SIGNAL if signal == NORMAL else shear):
            store(found, LOOP_RANGES, 0.0)
            continue
        x, y, du, dv = work.paths[u], work.paths[u + 1], chord_u, chord_v
        if signal == ALONG_TRAVEL:
            du, dv = travel_direction(x, y, steps)
        length = root(du * du + dv * dv)
        du, dv = if_above(length, TINY, du / length, 1.0), if_above(length, TINY, dv / length, 0.0)
        store(found, _U, du)
        store(found, _V, dv)
        if signal == NORMAL:
            x = y = work.paths[NORMAL_STRAIN]
            du, dv = spread(1.0), spread(0.0)
        low = high = before = load(x, steps - 1) * du + load(y, steps - 1) * dv
        peak, travel = spread(steps - 1.0), spread(0.0)
        for t in range(steps):
            value = load(x, t) * du + load(y, t) * dv
            travel += magnitude(value - before)
            peak = if_above(value, high, float(t), peak)
            low, high, before = lesser(value, low), greater(value, high), value
        loops = travel * 0.5 - (high - low)
        loops = if_above(loops, (high - low) * work.negligible[0], loops, 0.0)
        if signal == ALONG_TRAVEL:  # Along the chord it has been counted already.
            chord = work.signals[ALONG_CHORD]
            sine = magnitude(du * load(chord, _V) - dv * load(chord, _U))
            loops = if_above(sine, 1e-6, loops, 0.0)
        store(found, _PEAK_STEP, peak)
        store(found, LOOP_RANGES, loops)


@kernel
def count_signal(
    measure: Measure, stress: Array, strain: Array, gate: float, work: Work, p: int, signal: int
) -> int:
    """List one signal's cycles on plane p from `work.cycles[WIDTH]` on, and return their end.

    The outermost comes first. Along the chord it is the whole segment taken as one cycle, except
    that its excursion ends at any loop as large as itself.
    """
    _weigh_channels(measure, work, p, signal)
    first = int(work.signals[signal, _PEAK_STEP, p])
    inherit = 0.0 if measure.needs & 1 << cycle.NORMAL_STRAIN_EXCURSION else 1.0
    whole, outermost, loops = work.cycles[p], work.cycles[WIDTH], work.cycles[WIDTH + 1 :]
    count, _ = close_loops(
        stress, strain, work.channels, first, len(stress) + 1, gate, inherit, work.branches, loops
    )
    lows, highs = work.branches.lows, work.branches.highs
    _record_loop(
        outermost, math.inf, 1.0, load(lows, 0), load(highs, 0), load(lows, 1), load(highs, 1)
    )
    if count and signal == ALONG_CHORD:
        whole[cycle.NORMAL_STRAIN_EXCURSION] = outermost[cycle.NORMAL_STRAIN_EXCURSION]
    if signal != ALONG_TRAVEL:
        for column in range(cycle.COLUMNS):
            outermost[column] = whole[column]
    outermost[cycle.WEIGHT] = 1.0
    return WIDTH + 1 + count if count else WIDTH


@inline
def _weigh_channels(measure: Measure, work: Work, p: int, signal: int) -> None:
    """The weights of six strains and six stresses in each lane of a sample."""
    axes, weights = work.axes, work.channels
    c, s = work.signals[signal, _U, p], work.signals[signal, _V, p]
    n, u, v = _axis(axes, AXIS_N, p), _axis(axes, AXIS_U, p), _axis(axes, AXIS_V, p)
    normal, on_u, on_v = projector(n, n), projector(u, n), projector(v, n)
    for i in range(6):
        along, trace = c * on_u[i] + s * on_v[i], 1.0 * (i < 3)
        strain, stress = weights[i], weights[STRESS_WEIGHTS + i]
        store(weights, i, 0.0)
        store(weights, STRESS_WEIGHTS + i, 0.0)
        if measure.needs & NEEDS_SHEAR_STRAIN:
            strain[GAMMA] = 2 * along
        if measure.needs & NEEDS_NORMAL_STRAIN:
            strain[_STRAIN] = normal[i]
        stress[_TAU], stress[_TAU_SQUARED] = along, c * on_v[i] - s * on_u[i]
        stress[STRESS], stress[HYDROSTATIC] = normal[i], trace / 3
        hooke = (1 + measure.poisson_ratio) * normal[i] - measure.poisson_ratio * trace
        stress[_ELASTIC] = hooke / measure.youngs_modulus
        if signal == NORMAL:
            strain[SIGNAL] = normal[i]
        elif measure.signals & SHEAR_STRESS_SIGNAL:
            stress[SIGNAL] = along
        else:
            strain[SIGNAL] = 2 * along


@inline
def _axis(axes: Array, row: int, p: int) -> tuple[float, float, float]:
    return axes[row, p], axes[row + 1, p], axes[row + 2, p]


@inline
def _fill_samples(stress: Array, strain: Array, weights: Array, start: int, samples: Array) -> None:
    """From step `start` on. Linear in the tensors, so the lane `_TAU_SQUARED` is not squared yet:
    it holds the shear across the signal."""
    a, b, c, d, e, f = _six(weights, 0)
    g, h, i, j, k, m = _six(weights, STRESS_WEIGHTS)
    x, y = strain[start:], stress[start:]
    for t in range(len(samples)):
        of_strain = (
            a * x[t, 0] + b * x[t, 1] + c * x[t, 2] + d * x[t, 3] + e * x[t, 4] + f * x[t, 5]
        )
        of_stress = (
            g * y[t, 0] + h * y[t, 1] + i * y[t, 2] + j * y[t, 3] + k * y[t, 4] + m * y[t, 5]
        )
        store(samples, t, of_strain + of_stress)


@inline
def _six(rows: Array, at: int) -> tuple[Lanes, ...]:
    first = load(rows, at), load(rows, at + 1), load(rows, at + 2)
    return (*first, load(rows, at + 3), load(rows, at + 4), load(rows, at + 5))


@inline
def _squared(sample: Lanes) -> Lanes:
    return with_lane(
        sample, _TAU_SQUARED, lane(sample, _TAU) ** 2 + lane(sample, _TAU_SQUARED) ** 2
    )


@inline
def _closing_reach(starts: Array, top: int) -> float:
    """How far the open branch must run to close a loop; infinite if it cannot."""
    if top < 2:
        return math.inf
    opening = starts[top - 1, SIGNAL]
    size = abs(starts[top, SIGNAL] - opening) * (1 - 1e-9)
    return size if abs(opening - starts[top - 2, SIGNAL]) >= size else math.inf


@kernel
def close_loops(
    stress: Array,
    strain: Array,
    weights: Array,
    first: int,
    samples: int,
    gate: float,
    inherit: float,
    branches: Branches,
    loops: Array,
) -> tuple[int, int]:
    """Count `samples` steps from `first` on. Returns how many loops closed, and how many branches
    stay open.

    Each reversal of the signal opens a branch. By the four-point rule the last two branches close
    into a loop once the signal regains the level at which the first of them began, if the branch
    before them is at least as long. A loop larger than `gate` is entered in `loops`, and the
    interrupted branch resumes. With `inherit` at 1 it takes over all the loop's extremes.
    """
    lows, highs, starts, ahead = branches.lows, branches.highs, branches.starts, branches.ahead
    _fill_samples(stress, strain, weights, first, starts[:1])
    before = load(starts, 0)
    low = high = _squared(before)
    top, count, heading, t, left = 0, 0, 0.0, first + 1, samples - 1
    level = turn = starts[0, SIGNAL]
    reach = math.inf
    while left:
        # Samples are made some way ahead, so that a mispredicted branch does not wait for them.
        t = t if t < len(stress) else 0
        ready = min(len(ahead), left, len(stress) - t)
        _fill_samples(stress, strain, weights, t, ahead[:ready])
        t, left = t + ready, left - ready
        for i in range(ready):
            now, change = load(ahead, i), ahead[i, SIGNAL] - level
            if change * heading < 0:
                store(lows, top, low)
                store(highs, top, high)
                top += 1
                store(starts, top, before)
                low = high = _squared(before)
                turn, reach = level, _closing_reach(starts, top)
            heading, level = change if change != 0 else heading, ahead[i, SIGNAL]
            while abs(level - turn) >= reach:
                opening = starts[top - 1, SIGNAL]
                size, outer = abs(turn - opening), abs(opening - starts[top - 2, SIGNAL])
                back = min(max((level - opening) / change, 0.0), 1.0)
                closing = _squared(now - (now - before) * back)
                low, high = lesser(closing, low), greater(closing, high)
                out_low, out_high = load(lows, top - 1), load(highs, top - 1)
                if size > gate:
                    _record_loop(loops[count], size, gate, out_low, out_high, low, high)
                    count += 1
                top -= 2
                low = lesser(lesser(low, out_low), load(lows, top))
                high = greater(greater(high, out_high), load(highs, top))
                if inherit < 1:
                    # A loop as large as the branch ends an excursion of the normal strain.
                    lost = with_lane(spread(0.0), _STRAIN, 1 - min(5 * (1 - size / outer), 1.0))
                    low += (load(lows, top) - low) * lesser(lost, 1.0)
                    high += (load(highs, top) - high) * lesser(lost, 1.0)
                turn, reach = starts[top, SIGNAL], _closing_reach(starts, top)
            low, high, before = lesser(_squared(now), low), greater(_squared(now), high), now
    store(lows, top, low)
    store(highs, top, high)
    return count, top + 1


@inline
def _record_loop(
    row: Array, size: float, gate: float, out_low: Lanes, out_high: Lanes, low: Lanes, high: Lanes
) -> None:
    """Enter a loop from the extremes of its two branches, out and back."""
    highest = greater(out_high, high)
    ranges = highest - lesser(out_low, low)
    row[cycle.NORMAL_STRAIN_RANGE] = lane(ranges, _STRAIN)
    row[cycle.NORMAL_STRAIN_EXCURSION] = lane(greater(out_high - out_low, high - low), _STRAIN)
    row[cycle.ELASTIC_NORMAL_STRAIN_RANGE] = lane(ranges, _ELASTIC)
    row[cycle.SHEAR_STRESS_MAX] = math.sqrt(lane(highest, _TAU_SQUARED))
    row[cycle.NORMAL_STRESS_MAX] = lane(highest, STRESS)
    row[cycle.NORMAL_STRESS_RANGE] = lane(ranges, STRESS)
    row[cycle.HYDROSTATIC_STRESS_MAX] = lane(highest, HYDROSTATIC)
    row[cycle.HYDROSTATIC_STRESS_RANGE] = lane(ranges, HYDROSTATIC)
    row[cycle.GAMMA_RANGE] = lane(ranges, GAMMA)
    row[cycle.SHEAR_STRESS_RANGE] = lane(ranges, _TAU)
    row[cycle.SHEAR_STRESS_VARIANCE] = lane(ranges, _TAU) ** 2 / 8
    row[cycle.LAST_RISE] = cycle.NOT_STEPWISE
    # A ripple of the signal while another strain sweeps past is not a cycle of that strain.
    ripple = min(4 * size / max(lane(ranges, GAMMA), lane(ranges, _STRAIN), size), 1.0)
    row[cycle.WEIGHT] = min(size / gate - 1, 1.0) * ripple**2
