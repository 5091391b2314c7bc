"""The size of a shear vector's path (x, y) in its plane, for eight planes at a time."""

import math

from ...core.lanes import (
    WIDTH,
    Lanes,
    any_above,
    greater,
    if_above,
    lane,
    lesser,
    load,
    magnitude,
    root,
    spread,
    store,
)
from ...core.tensors import Array
from ..kernels.compiling import inline, inner
from ..kernels.layout import SECTORS, Chords

TINY = 1e-300
_FEW = 40
"""Up to this many steps, trying every pair costs less than choosing among them."""


@inline
def _farthest(x: Array, y: Array, steps: int, x0: Lanes, y0: Lanes) -> tuple[Lanes, ...]:
    """The squared distance, step and position of the point farthest from (x0, y0)."""
    most, step, far_x, far_y = spread(-1.0), spread(0.0), x0, y0
    for t in range(steps):
        xt, yt = load(x, t), load(y, t)
        distance = (xt - x0) * (xt - x0) + (yt - y0) * (yt - y0)
        step = if_above(distance, most, float(t), step)
        far_x = if_above(distance, most, xt, far_x)
        far_y = if_above(distance, most, yt, far_y)
        most = greater(distance, most)
    return most, step, far_x, far_y


@inner
def longest_chord(x: Array, y: Array, steps: int, ends: Chords, located: bool) -> tuple[Lanes, ...]:
    """Its length and, if it is to be `located`, the steps at its two ends and its components.

    Three passes, each to the point farthest from the last, find a long chord. That rules out most
    steps as ends of a longer one, and every pair of the remaining steps is then tried.
    """
    chosen = ends.steps
    most, first, x0, y0 = spread(0.0), spread(0.0), load(x, 0), load(y, 0)
    if steps <= _FEW:
        count = steps
        for t in range(steps):
            chosen[t] = t
    else:
        x1, y1 = x0, y0
        for _ in range(3):
            x1, y1 = x0, y0
            most, first, x0, y0 = _farthest(x, y, steps, x1, y1)
        count = _possible_ends(x, y, steps, (x0 + x1) * 0.5, (y0 + y1) * 0.5, most, ends)
    # |a − b|² = |a|² + (|b|² − 2 a · b), for four ends a at a time.
    xs, ys, squares = ends.x, ends.y, ends.squares
    for i in range(count + 3 if count else 0):
        t = chosen[min(i, count - 1)]
        dx, dy = load(x, t) - load(x, 0), load(y, t) - load(y, 0)
        store(xs, i, dx)
        store(ys, i, dy)
        store(squares, i, (dx * dx + dy * dy) * -0.5)
    for i in range(0, count - 1, 4):
        xa, xb, xc, xd = load(xs, i), load(xs, i + 1), load(xs, i + 2), load(xs, i + 3)
        ya, yb, yc, yd = load(ys, i), load(ys, i + 1), load(ys, i + 2), load(ys, i + 3)
        a = b = c = d = spread(math.inf)
        for j in range(i + 1, count):
            xj, yj, square = load(xs, j), load(ys, j), load(squares, j)
            a, b = lesser(square + xa * xj + ya * yj, a), lesser(square + xb * xj + yb * yj, b)
            c, d = lesser(square + xc * xj + yc * yj, c), lesser(square + xd * xj + yd * yj, d)
        for k, least in ((i, a), (i + 1, b), (i + 2, c), (i + 3, d)):
            t, square = chosen[min(k, count - 1)], (load(squares, k) + least) * -2.0
            first = if_above(square, most, float(t), first)
            x0, y0 = if_above(square, most, load(x, t), x0), if_above(square, most, load(y, t), y0)
            most = greater(square, most)
    if not located:
        return root(most), first, first, x0, y0
    most, last, x1, y1 = _farthest(x, y, steps, x0, y0)
    return root(most), first, last, x1 - x0, y1 - y0


@inner
def _possible_ends(
    x: Array, y: Array, steps: int, x0: Lanes, y0: Lanes, known: Lanes, ends: Chords
) -> int:
    """List the steps that could end a chord whose square exceeds `known`.

    No chord is longer than the sum of its ends' distances from the centre (x0, y0).
    """
    reach, _, _, _ = _farthest(x, y, steps, x0, y0)
    least = greater(root(known) * (1 + 1e-12) - root(reach), 0.0)
    chosen, count = ends.steps, 0
    for t in range(steps):
        dx, dy = load(x, t) - x0, load(y, t) - y0
        chosen[count] = t
        count += any_above(dx * dx + dy * dy, least * least)
    if count <= SECTORS * WIDTH:
        return count
    # A round path passed many times: keep the outermost step of each narrow sector.
    radii, owners = ends.x, ends.y
    for sector in range(SECTORS):
        store(radii, sector, -1.0)
        store(owners, sector, -1.0)
    for i in range(count):
        dx, dy = load(x, chosen[i]) - x0, load(y, chosen[i]) - y0
        radius = dx * dx + dy * dy
        slope = dy / (magnitude(dx) + magnitude(dy) + TINY)
        turn = if_above(dx, 0.0, 1.0 + slope, 3.0 - slope) * (SECTORS / 4)
        for p in range(WIDTH):
            sector = min(int(lane(turn, p)), SECTORS - 1)
            if lane(radius, p) > radii[sector, p]:
                radii[sector, p], owners[sector, p] = lane(radius, p), chosen[i]
    for i in range(SECTORS * WIDTH):
        chosen[i] = max(int(owners[i // WIDTH, i % WIDTH]), 0)
    return SECTORS * WIDTH


@inner
def enclosing_diameter(x: Array, y: Array, steps: int) -> float:
    """Of the smallest circle around one plane's path, after Elzinga and Hearn (1972).

    The circle rests on up to three points a, b, c, and grows by taking in the farthest point d.
    """
    a = b = c = centre = complex(x[0], y[0])
    radius = 0.0
    for _ in range(100):
        d, most = centre, 0.0
        for t in range(steps):
            distance = (x[t] - centre.real) ** 2 + (y[t] - centre.imag) ** 2
            if distance > most:
                d, most = complex(x[t], y[t]), distance
        if math.sqrt(most) <= radius * (1 + 1e-12):
            break
        radius, kept = math.inf, (a, b)
        for p, q in ((a, a), (b, b), (c, c), (a, b), (b, c), (a, c)):
            trial = _centre_through(d, p, q)
            needed = max(abs(a - trial), abs(b - trial), abs(c - trial), abs(d - trial))
            if needed < radius:
                centre, radius, kept = trial, needed, (p, q)
        a, b, c = kept[0], kept[1], d
    return 2 * radius


@inline
def _centre_through(d: complex, p: complex, q: complex) -> complex:
    u, v = p - d, q - d
    area = 2 * (u.real * v.imag - u.imag * v.real)
    if area == 0:
        return d + 0.5 * u
    return d + (abs(v) ** 2 * u - abs(u) ** 2 * v) * complex(0, 1 / area)


@inline
def major_axis(xx: Lanes, yy: Lanes, xy: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The greater eigenvalue of a symmetric 2 × 2 matrix, and a vector along its axis."""
    half = (xx - yy) * 0.5
    radius = root(half * half + xy * xy)
    along_x, along_y = (
        if_above(half, 0.0, half + radius, xy),
        if_above(half, 0.0, xy, radius - half),
    )
    return (xx + yy) * 0.5 + radius, along_x, along_y


@inner
def greatest_variance(x: Array, y: Array, dwell: Array) -> Lanes:
    """The greatest dᵀCd over the directions d in the plane, C being the path's covariance."""
    mean_x = mean_y = xx = yy = xy = spread(0.0)
    for t in range(len(dwell)):
        mean_x += load(x, t) * dwell[t]
        mean_y += load(y, t) * dwell[t]
    for t in range(len(dwell)):
        dx, dy = load(x, t) - mean_x, load(y, t) - mean_y
        xx += dx * dx * dwell[t]
        yy += dy * dy * dwell[t]
        xy += dx * dy * dwell[t]
    return major_axis(xx, yy, xy)[0]


@inline
def travel_direction(x: Array, y: Array, steps: int) -> tuple[Lanes, Lanes]:
    """A vector along which the path travels most, however it is sampled."""
    xx = yy = xy = spread(0.0)
    x0, y0 = load(x, steps - 1), load(y, steps - 1)
    for t in range(steps):
        dx, dy = load(x, t) - x0, load(y, t) - y0
        share = 1.0 / root(dx * dx + dy * dy + TINY)
        xx += dx * dx * share
        yy += dy * dy * share
        xy += dx * dy * share
        x0, y0 = load(x, t), load(y, t)
    _, along_x, along_y = major_axis(xx, yy, xy)
    return along_x, along_y
