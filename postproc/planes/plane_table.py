"""The cycles of many tests on their likely planes, found once for a fit of many constants."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError
from ...core.histories.history import History
from ...core.lanes import WIDTH
from ...core.materials.estimates import with_estimates
from ...core.materials.material import Material
from ...core.materials.surface import without_knee_or_surface
from ...core.tensors import Array, IntArray, plane_normal
from ..criteria.constants import Bounds, Values
from ..criteria.criterion import WALKER_EXPONENT, Criterion
from ..cycles.blocks import read_batch
from ..cycles.counting import GATE, LOOP_RANGES, count_signal, survey_signals
from ..cycles.damage import equivalent_parameter, index_curve, size_segments, sum_damage
from ..cycles.mean_stress import reverse_fully
from ..cycles.resolving import describe, resolve, take_planes
from ..kernels import plane_cycle as cycle
from ..kernels.compiling import kernel
from ..kernels.formula_calls import arguments_of, call_formula
from ..kernels.layout import LOG_DAMAGE, LOG_PARAMETER, Loading, Measure, Work
from .method import REVERSALS, Method, prepare, with_table
from .searches import SEARCHES, Settings

_TRIALS, _RUNNERS_UP = 48, 3
"""A plane is kept if it is among the first few for one of so many random sets of constants."""


class PlaneTable:
    """Histories of one point each, counted and with their planes picked as `assess` does.

    `bounds` names the constants worth fitting, in the order in which `damage` takes them.
    """

    def __init__(
        self,
        histories: Sequence[History],
        material: Material,
        criterion: str | Criterion | None = None,
    ) -> None:
        material = without_knee_or_surface(with_estimates(material))
        self._method = method = prepare(material, criterion)
        if method.damage.stepwise_power or method.counting == "wang-brown":
            raise InputError(
                f"{material.name}, [{method.criterion.name}]: constants are fitted with the closed "
                "form and rainflow. Set stepwise or Wang-Brown counting after the fit."
            )
        start = _starting_values(method)
        self.constants = {name: float(value) for name, value in start.used.items()}
        """All the constants in use: the material's own, or else their estimates."""
        self.bounds = _bounds(method.criterion, start)
        self._reversals = with_table(REVERSALS[::64], method.material)
        trials = (
            self._tabulate(self._trial_constants()) if method.plane == "max-parameter" else None
        )
        tallies = [_likely_tallies(method, history, trials) for history in histories]
        self._cycles, self._tallies = _pack([tally for test in tallies for tally in test])
        self._tests = np.cumsum([0, *map(len, tallies)], dtype=np.int64)

    def parameter(self, constants: ArrayLike) -> Array:
        """(sets, constants) → (sets, tests): the parameter of one cycle as damaging as a repeat.

        It is zero or negative where there is no damage.
        """
        return self._parameter(*self._tabulate(self._values(constants)))

    def damage(self, constants: ArrayLike) -> Array:
        """(sets, constants) → (sets, tests): the damage of one repeat, smooth and not clipped."""
        values = self._values(constants)
        arguments, curves = self._tabulate(values)
        parameter = self._parameter(arguments, curves)
        target = np.log(np.where(parameter > 0, parameter, np.exp(curves[:, LOG_PARAMETER, :1])))
        log_damage, slope = _look_up(curves, target)
        for _ in range(4):  # Newton's method on the life equation itself, with the table's slope.
            reached = self._method.criterion.life_curve(2 * np.exp(-log_damage), values)
            log_damage = np.clip(log_damage + slope * (target - np.log(reached)), -300, 300)
        return np.where(parameter > 0, np.exp(log_damage), 0.0)

    def _values(self, constants: ArrayLike) -> Values:
        criterion, columns = (
            self._method.criterion,
            np.array(constants, float, ndmin=2).T[..., None],
        )
        given = {**self._method.values.given, **dict(zip(self.bounds, columns, strict=True))}
        return Values(criterion.name, criterion.declared, self._method.material, given)

    def _trial_constants(self) -> Values:
        shares = np.random.default_rng(0).random((len(self.bounds), _TRIALS))
        columns = [
            [self.constants[name], *(low * (high / low) ** u if log else low + (high - low) * u)]
            for (name, (low, high, log)), u in zip(self.bounds.items(), shares, strict=True)
        ]
        return self._values(np.transpose(columns))

    def _tabulate(self, values: Values) -> tuple[Array, Array]:
        """For each set: the formula's arguments followed by 1 − γ, and the life curve as knots."""
        criterion = self._method.criterion
        sets = max((len(values.given[name]) for name in self.bounds), default=1)
        names = arguments_of(criterion.formula)
        arguments, curves = (
            np.empty((sets, len(names) + 1)),
            np.empty((sets, 3, len(self._reversals))),
        )
        for i, name in enumerate(names):
            arguments[:, i, None] = getattr(values, name)
        if self._method.damage.corrects_mean:
            arguments[:, -1:] = 1 - getattr(values, WALKER_EXPONENT)
        curves[:, LOG_PARAMETER] = np.log(criterion.life_curve(self._reversals, values))
        curves[:, LOG_DAMAGE] = np.log(2 / self._reversals)
        return arguments, curves

    def _parameter(self, arguments: Array, curves: Array) -> Array:
        each = _equivalents(self._method.damage, arguments, curves, self._cycles, self._tallies)
        return np.maximum.reduceat(each, self._tests[:-1], axis=1)


def _starting_values(method: Method) -> Values:
    """Those of the life equation as it was published, which is the one that is fitted."""
    criterion, table = method.criterion, {**method.values.given, "plane": None}
    values = Values(criterion.name, criterion.declared, method.material, table)
    criterion.life_curve(REVERSALS[:2], values)
    for name in (
        *arguments_of(criterion.formula),
        *[WALKER_EXPONENT] * method.damage.corrects_mean,
    ):
        getattr(values, name)
    return values


def _bounds(criterion: Criterion, values: Values) -> dict[str, Bounds]:
    """Each is widened, if need be, to hold the material's own value."""
    result = {}
    for name, constant in criterion.declared.items():
        if (value := values.used.get(name)) is None:
            continue
        bounds = constant.bounds(values) if callable(constant.bounds) else constant.bounds
        if bounds is not None:
            lower, upper = float(min(bounds[0], value)), float(max(bounds[1], value))
            result[name] = Bounds(lower, upper, Bounds(*bounds).log and lower > 0)
    return result


def _look_up(curves: Array, log_parameter: Array) -> tuple[Array, Array]:
    """ln damage on each set's tabulated curve, and the curve's slope there."""
    x, y = curves[:, LOG_PARAMETER], curves[0, LOG_DAMAGE]
    i = np.clip((x[:, None] < log_parameter[..., None]).sum(axis=2) - 1, 0, len(y) - 2)
    x0, x1 = np.take_along_axis(x, i, 1), np.take_along_axis(x, i + 1, 1)
    slope = (y[i + 1] - y[i]) / np.maximum(x1 - x0, 1e-9)
    return np.clip(y[i] + slope * (log_parameter - x0), -300, 300), slope


def _dense_normals() -> Array:
    """Every 2° or closer, on circles about the x axis, so that symmetric planes are alike."""
    circles = []
    for polar in np.arange(0, 90.1, 1.5):
        quarter = max(round(45 * np.sin(np.radians(polar))), 1)
        circles.append(plane_normal(np.arange(4 * quarter) * 90 / quarter, polar))
    return np.roll(np.concatenate(circles), 1, axis=1)


def _likely_tallies(
    method: Method, history: History, trials: tuple[Array, Array] | None
) -> list[Array]:
    """A tally is the list of cycles that one signal gives on one plane; the worst one counts."""
    if history.points != 1:
        raise InputError(f"A test's history has {history.points} points. Give one point a test.")
    batch = read_batch([(history, 1.0)], 0, 1)
    normals = SEARCHES["auto"](method, batch, Settings(grid_step=0, seed=0)).planes[0, :1]
    if trials is not None:
        normals = np.concatenate([normals, _dense_normals()])
    cycles, bounds = _tallies(method.damage, batch.first, normals)
    kept = np.arange(len(bounds) - 1)
    if trials is not None:
        weights = np.sqrt(np.arange(2.0, 2 + cycle.COLUMNS)) / (np.abs(cycles).max(axis=0) + 1e-300)
        fingerprints = np.add.reduceat(cycles @ weights, bounds[:-1]).round(7)
        kept = np.unique(fingerprints, return_index=True)[1]
        distinct = _pack([cycles[bounds[i] : bounds[i + 1]] for i in kept])
        ranks = _equivalents(method.damage, *trials, *distinct)
        kept = kept[np.unique(np.argsort(-ranks, axis=1)[:, :_RUNNERS_UP])]
    return [cycles[bounds[i] : bounds[i + 1]].copy() for i in kept]


def _pack(tallies: list[Array]) -> tuple[Array, IntArray]:
    return np.concatenate(tallies), np.cumsum([0, *map(len, tallies)], dtype=np.int64)


def _tallies(measure: Measure, loading: Loading, normals: Array) -> tuple[Array, IntArray]:
    work = Work.allocate(loading.bounds)
    size_segments(measure.signals, loading, work.sizes)
    bounds, room = np.zeros(4 * len(normals) + 1, np.int64), 4 * len(normals)
    while True:
        cycles = np.empty((room, cycle.COLUMNS))
        count = _list_cycles(measure, loading, work, normals, cycles, bounds)
        if (room := bounds[count]) <= len(cycles):
            return cycles[:room], bounds[: count + 1]


def _equivalents(
    measure: Measure, arguments: Array, curves: Array, cycles: Array, bounds: IntArray
) -> Array:
    found, spare = np.empty((len(arguments), len(bounds) - 1)), cycles.copy()
    _fill_equivalents(measure, arguments, curves, cycles, bounds, spare, found)
    return found


@kernel
def _fill_equivalents(
    measure: Measure,
    arguments: Array,
    curves: Array,
    cycles: Array,
    bounds: IntArray,
    as_used: Array,
    found: Array,
) -> None:
    """For each set of constants and each tally, the equivalent parameter."""
    for i in range(len(arguments)):
        constants, walker = arguments[i, :-1], arguments[i, -1]
        if measure.corrects_mean and (i == 0 or walker != arguments[i - 1, -1]):
            for j in range(len(cycles)):
                reverse_fully(cycles[j], measure, walker, as_used[j])
        index_curve(curves[i])
        for j in range(len(bounds) - 1):
            tally = as_used[bounds[j] : bounds[j + 1]]
            if len(tally) == 1:
                parameter = call_formula(measure.address, tally[0], constants)
                found[i, j] = parameter * tally[0, cycle.WEIGHT]
            else:
                damage, greatest = sum_damage(measure.address, constants, curves[i], tally)
                found[i, j] = equivalent_parameter(curves[i], damage, greatest)


@kernel
def _list_cycles(
    measure: Measure, loading: Loading, work: Work, normals: Array, cycles: Array, bounds: IntArray
) -> int:
    """Fill `cycles`, as far as there is room, and `bounds`; return the number of tallies."""
    stress, strain, gate, count = loading.stress, loading.strain, GATE * work.sizes[0], 0
    for first in range(0, len(normals), WIDTH):
        take_planes(normals, first, work)
        resolve(measure.needs, stress, strain, work)
        chord_u, chord_v = describe(measure, stress, loading.dwell, work)
        survey_signals(measure, len(stress), chord_u, chord_v, work)
        for p in range(min(WIDTH, len(normals) - first)):
            work.cycles[p, cycle.WEIGHT] = gate > 0
            for signal in range(4):  # The three signals, then the whole history as one cycle.
                tally = work.cycles[p : p + (signal == 3)]
                if (
                    signal < 3
                    and measure.counted
                    and work.signals[signal, LOOP_RANGES, p] > gate > 0
                ):
                    end = count_signal(measure, stress, strain, gate, work, p, signal)
                    tally = work.cycles[WIDTH:end]
                start = bounds[count]
                for i in range(min(len(tally), len(cycles) - start)):
                    for column in range(cycle.COLUMNS):
                        cycles[start + i, column] = tally[i, column]
                if len(tally):
                    count += 1
                    bounds[count] = start + len(tally)
    return count
