"""The plain arrays and numbers that the kernels work on."""

from typing import NamedTuple, Self, cast

import numpy as np

from ...core.lanes import WIDTH, empty_lanes
from ...core.tensors import Array, IntArray
from .plane_cycle import COLUMNS, PlaneCycle

# The rows of Work.paths: shear along the plane's axes u and v, and normal components.
GAMMA_U, GAMMA_V, NORMAL_STRAIN, TAU_U, TAU_V, NORMAL_STRESS = range(6)
# The bits of Measure.signals.
SHEAR_STRAIN_SIGNAL, NORMAL_STRAIN_SIGNAL, SHEAR_STRESS_SIGNAL = 1, 2, 4
# The columns of what `evaluate` finds on a plane.
# NumPy integers, since Numba compiles a function anew for each plain one that it is passed.
EQUIVALENT, PARAMETER, OPENING_STRESS = cast(list[int], list(np.arange(3)))
# The rows of Measure.curve. KNOT is an index into the other two: see `index_curve`.
LOG_PARAMETER, LOG_DAMAGE, KNOT = range(3)
# The rows of Work.axes at which the plane's normal n and its own axes u and v start.
AXIS_N, AXIS_U, AXIS_V = 0, 3, 6
SECTORS = 256
"""Into how many directions a very long shear path is sorted."""


class Measure(NamedTuple):
    """A formula with its constants and life curve, and how it is applied to a history."""

    address: int
    """Of the compiled formula."""
    constants: Array
    curve: Array
    """The life curve as knots, by rising parameter."""
    needs: int
    """A bit for each column of a cycle that must be computed."""
    signals: int
    """The signals whose reversals make cycles."""
    youngs_modulus: float
    poisson_ratio: float
    counted: bool = False
    """Whether inner loops are counted by rainflow."""
    circle: bool = False
    """Whether a shear range is the diameter of the enclosing circle, and not the longest chord."""
    blunt: bool = False
    """Whether the parameter of a plain cycle is known to have no sharp peaks over the planes."""
    proportional: bool = False
    """Whether the parameter is about half the range of the counted signal."""
    stepwise_power: float = 0.0
    """R + 1 for the stepwise form of a hybrid model, and otherwise 0."""
    corrects_mean: bool = False
    """Whether the formula is given the fully reversed cycle that is as harmful as the real one."""
    walker: float = 0.0
    """1 − γ, of Walker's rule for that cycle."""
    kwofie: float = 0.0
    """α/σu of Kwofie's rule, over that 1 − γ."""


class Loading(NamedTuple):
    """The history of one point, (steps, 6), as periodic segments laid end to end."""

    stress: Array
    strain: Array
    dwell: Array
    """The share of its segment's time that each step stands for."""
    bounds: IntArray
    """Segment i runs from step bounds[i] up to bounds[i + 1]."""
    repeats: Array


class Chords(NamedTuple):
    """The steps of a shear path that may end its longest chord, and their places."""

    steps: IntArray
    x: Array
    y: Array
    squares: Array
    """−(x² + y²)/2."""


class Branches(NamedTuple):
    """Rainflow's stack of open branches: the first sample of each, and its extremes so far."""

    starts: Array
    lows: Array
    highs: Array
    ahead: Array
    """The next few samples."""

    @classmethod
    def allocate(cls, steps: int) -> Self:
        starts, lows, highs = empty_lanes(3, steps + 2)
        return cls(starts, lows, highs, ahead=empty_lanes(128))


class Work(NamedTuple):
    """Scratch memory for one thread, which has eight planes in hand at a time.

    Pages that a run does not need are never touched.
    """

    frame: Array
    """Its rows are the axes in which normals are given."""
    axes: Array
    """The normal and the in-plane axes of the planes in hand."""
    paths: Array
    """The strains and stresses on them, step by step."""
    chords: Chords
    cycles: Array
    """The whole segment on each plane in hand, then the cycles counted on one of them."""
    signals: Array
    """What `survey_signals` finds of each signal that may be counted."""
    channels: Array
    """The weights that turn a step's twelve components into a sample for the counter."""
    branches: Branches
    sizes: Array
    """For each segment, the range of its tensor path."""
    negligible: Array
    """One number: inner loops that together span less than this share of a signal are skipped."""
    damage: Array
    """Summed so far over the segments, for each plane in hand."""
    stepwise_damage: Array
    """Of one segment's outermost cycle, in the stepwise form."""

    @classmethod
    def allocate(cls, bounds: IntArray) -> Self:
        steps = int(np.diff(bounds).max())
        cycles = np.empty((WIDTH + steps // 2 + 3, COLUMNS))
        cycles[:WIDTH] = PlaneCycle()
        return cls(
            frame=np.eye(3),
            axes=empty_lanes(9),
            paths=empty_lanes(6, steps),
            chords=Chords(np.empty(steps, np.int64), *empty_lanes(3, SECTORS * WIDTH + 4)),
            cycles=cycles,
            signals=empty_lanes(3, 4),
            channels=empty_lanes(12),
            branches=Branches.allocate(steps),
            sizes=np.empty(len(bounds) - 1),
            negligible=np.zeros(1),
            damage=empty_lanes(),
            stepwise_damage=empty_lanes(),
        )
