"""The pseudo-stress method of Köttgen, Barkey and Socie (1995), compiled.

The linear-elastic deviator sᵉ drives a plasticity model whose curve is the notch rule's: elastic
stress against plastic strain. Its terms αi follow the plastic strain, each up to its own knee:

    sᵉ = σ0 n + Σ Ciᵉ αi,      dαi = dεp,  |αi| ≤ knee i

The metal has the same αi and n under its own moduli, so its stress is s = sᵉ − Σ (Ciᵉ − Ci) αi.
"""

from math import ceil, sqrt
from typing import NamedTuple

from ...core.tensors import Array, IntArray
from ..plasticity.deviators import (
    ZERO,
    Vector,
    add_outer,
    compiled,
    dot,
    inner,
    norm,
    plus,
    read,
    scaled,
    strain_vector,
    stress_components,
    write,
)

# The columns of a point's terms. A tail is the sum over this term and all after it.
KNEE, MODULUS, RELIEF, MODULUS_TAIL, RELIEF_TAIL = range(5)
_TOLERANCE, _MOST_ITERATIONS = 1e-4, 200
_STABLE = 5e-4


class Points(NamedTuple):
    """An entry for each point."""

    elastic: Array
    """(points, steps, 6): the linear-elastic stress, in periodic segments laid end to end."""
    terms: Array
    """(points, terms, 5), by rising knee. `RELIEF` is Cᵉ − C."""
    yield_stress: Array
    longest_step: Array
    """A longer step of the elastic deviator is cut."""
    rehearsal: IntArray
    """(points, some steps): those that are repeated until the loop is stable."""
    first: IntArray
    """The place in `rehearsal` at which loading begins."""


class State(NamedTuple):
    """Of one point, beside its αi."""

    driving: Vector
    """sᵉ."""
    plastic: Vector
    back: Vector
    """Σ Ciᵉ αi."""
    relief: Vector
    """sᵉ − s."""
    live: int
    """How many terms have reached their knee at some time. All others still equal εp."""


@inner
def _deviator(stress: Array, t: int) -> Vector:
    return scaled(1.5, strain_vector(stress, t))


@inner
def _radial_flow(terms: Array, alpha: Array, state: State, n: Vector, excess: float) -> float:
    """The plastic strain along n that takes up `excess`: exact if all αi lie along n."""
    flow = 0.0
    for i in range(len(terms)):
        along = dot(read(alpha, i, 0) if i < state.live else state.plastic, n)
        room, slope = max(terms[i, KNEE] - along - flow, 0.0), terms[i, MODULUS_TAIL]
        if excess <= slope * room:
            return flow + excess / slope
        flow, excess = flow + room, excess - slope * room
    return flow


@inner
def _flow(terms: Array, radius: float, alpha: Array, state: State, target: Vector) -> State:
    """One implicit plastic step, by Newton's method on its plastic strain d = Δp n.

    The Jacobian is exact along n and in its coupling to the other directions, which are taken as
    equally stiff. That needs no matrix. Columns 5 to 9 of `alpha` hold the trial αi.
    """
    n, live = plus(target, -1.0, state.back), state.live
    size = norm(n)
    n = scaled(1 / size, n)
    dp = _radial_flow(terms, alpha, state, n, size - radius)
    plastic = back = ZERO
    for iteration in range(_MOST_ITERATIONS):
        plastic = plus(state.plastic, dp, n)
        while dot(plastic, plastic) > terms[live, KNEE] ** 2:
            write(alpha, live, 0, state.plastic)
            live += 1
        secant = terms[live, MODULUS_TAIL]
        back, turning = scaled(secant, plastic), ZERO
        for i in range(live):
            trial, modulus = plus(read(alpha, i, 0), dp, n), terms[i, MODULUS]
            square = dot(trial, trial)
            if square > terms[i, KNEE] ** 2:
                inverse = 1 / square
                kept = terms[i, KNEE] * sqrt(square) * inverse
                turning = plus(turning, modulus * kept * inverse * dot(trial, n), trial)
                trial = scaled(kept, trial)
                secant += modulus * kept
            else:
                secant += modulus
            write(alpha, i, 5, trial)
            back = plus(back, modulus, trial)
        residual = plus(plus(target, -1.0, back), -radius, n)
        if dot(residual, residual) <= (_TOLERANCE * radius) ** 2:
            break
        along, softening = dot(residual, n), dot(turning, n)
        across, turning = plus(residual, -along, n), plus(turning, -softening, n)
        compliance = dp / (radius + secant * dp)
        tangent = secant - softening - compliance * dot(turning, turning)
        longer = (along + compliance * dot(turning, across)) / tangent
        damping = 1.0 if iteration < 8 else 0.5
        longer = max(damping * longer, -0.9 * dp)
        n = plus(n, compliance / (dp + longer), plus(scaled(damping, across), longer, turning))
        n, dp = scaled(1 / norm(n), n), dp + longer
    else:
        plastic = scaled(float("nan"), plastic)
    relief = scaled(terms[live, RELIEF_TAIL], plastic)
    for i in range(live):
        write(alpha, i, 0, read(alpha, i, 5))
        relief = plus(relief, terms[i, RELIEF], read(alpha, i, 5))
    return State(target, plastic, back, relief, live)


@inner
def _advance(
    terms: Array, radius: float, longest: float, alpha: Array, state: State, target: Vector
) -> State:
    """Follow a straight leg of the elastic deviator to `target`."""
    limit = (radius * (1 + 2 * _TOLERANCE)) ** 2
    relative = plus(target, -1.0, state.back)
    if dot(relative, relative) > limit:
        leg = plus(target, -1.0, state.driving)
        pieces = ceil(norm(leg) / longest) if dot(leg, leg) > longest**2 else 1
        for left in range(pieces - 1, -1, -1):
            stop = plus(target, -left / pieces, leg)
            relative = plus(stop, -1.0, state.back)
            if dot(relative, relative) > limit:
                state = _flow(terms, radius, alpha, state, stop)
    return State(target, state.plastic, state.back, state.relief, state.live)


@inner
def _clear(flow: Array) -> None:
    for row in range(5):
        write(flow, row, 0, ZERO)


@inner
def _add_flow(flow: Array, before: Vector, after: Vector) -> None:
    """∫ n ⊗ n dp."""
    step = plus(after, -1.0, before)
    if dot(step, step) > 0:
        add_outer(flow, scaled(1 / norm(step), step), step)


@inner
def _rehearse(
    points: Points, p: int, start: int, stop: int, alpha: Array, state: State, flow: Array
) -> State:
    """Take some steps of the rehearsal."""
    stress, terms = points.elastic[p], points.terms[p]
    radius, longest = points.yield_stress[p], points.longest_step[p]
    for t in range(start, stop):
        before, target = state.plastic, _deviator(stress, points.rehearsal[p, t])
        state = _advance(terms, radius, longest, alpha, state, target)
        _add_flow(flow, before, state.plastic)
    return state


@inner
def _record(
    points: Points,
    p: int,
    start: int,
    stop: int,
    alpha: Array,
    state: State,
    flow: Array,
    out: Array,
) -> State:
    """Take the steps of a segment, and fill rows of `out` with s − sᵉ and with εp, as tensors."""
    stress, terms = points.elastic[p], points.terms[p]
    radius, longest = points.yield_stress[p], points.longest_step[p]
    for t in range(start, stop):
        before = state.plastic
        state = _advance(terms, radius, longest, alpha, state, _deviator(stress, t))
        _add_flow(flow, before, state.plastic)
        change = stress_components(scaled(-1.0, state.relief), 0.0)
        plastic = stress_components(scaled(1.5, state.plastic), 0.0)
        for i in range(6):
            out[0, p, t, i], out[1, p, t, i] = change[i], plastic[i]
    return state


@compiled
def stabilise(
    points: Points,
    bounds: IntArray,
    rehearsal_bounds: IntArray,
    most_repeats: int,
    alpha: Array,
    flows: Array,
    repeats: IntArray,
    out: Array,
) -> None:
    """Load each point once through all segments, then repeat each in turn until it is stable.

    `flows`, (points, segments, 5, 5), gets the directions of flow in each last repeat, and
    `repeats` the most that a segment took. `out`, (2, points, steps, 6), gets what `_record` gives,
    unless it is empty. `alpha` is scratch of shape (terms, 10).
    """
    for p in range(len(points.elastic)):
        state = State(ZERO, ZERO, ZERO, ZERO, 0)
        start, stop, segment, taken = points.first[p], rehearsal_bounds[-1], -1, 0
        repeats[p] = 0
        while segment < len(bounds) - 1:
            before, flow = state, flows[p, max(segment, 0)]
            _clear(flow)
            state = _rehearse(points, p, start, stop, alpha, state, flow)
            taken += 1
            moved = norm(plus(state.relief, -1.0, before.relief))
            moved += norm(plus(state.back, -1.0, before.back))
            if segment >= 0:
                if moved > _STABLE * points.yield_stress[p] and taken < most_repeats:
                    continue
                repeats[p] = max(repeats[p], taken)
                if out.size:
                    _clear(flow)
                    start, stop = bounds[segment], bounds[segment + 1]
                    state = _record(points, p, start, stop, alpha, state, flow, out)
            segment, taken = segment + 1, 0
            start = rehearsal_bounds[segment]
            stop = rehearsal_bounds[min(segment + 1, len(bounds) - 1)]


@compiled
def survey(stress: Array, sizes: Array, moments: Array) -> None:
    """Fill `sizes`, (points, steps), with von Mises stress, and `moments`, (points, 6, 5), with
    Σ s ⊗ s in the first five rows and Σ s × the hydrostatic stress in the last."""
    for p in range(len(stress)):
        rows, moment, coupling = stress[p], moments[p], ZERO
        for t in range(len(rows)):
            s = _deviator(rows, t)
            sizes[p, t] = norm(s)
            add_outer(moment, s, s)
            coupling = plus(coupling, (rows[t, 0] + rows[t, 1] + rows[t, 2]) / 3, s)
        write(moment, 5, 0, coupling)


@compiled
def complete(
    elastic: Array, slopes: Array, modulus: float, poisson: float, out: Array, strain: Array
) -> None:
    """Turn the rows s − sᵉ of `out` into stress, and fill in the total `strain`.

    The hydrostatic stress changes with the deviator by `slopes`, (points, 5).
    """
    for p in range(len(elastic)):
        stress, slope = out[0, p], read(slopes, p, 0)
        for t in range(len(stress)):
            pressure = dot(slope, _deviator(stress, t))
            for i in range(6):
                stress[t, i] += elastic[p, t, i] + pressure * (i < 3)
            lateral = poisson * (stress[t, 0] + stress[t, 1] + stress[t, 2])
            for i in range(6):
                hooke = ((1 + poisson) * stress[t, i] - lateral * (i < 3)) * (1 / modulus)
                strain[p, t, i] = hooke + out[1, p, t, i]
