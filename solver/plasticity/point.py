"""The material-point driver: the stabilised response of uniformly strained material."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, collect_warnings
from ...core.histories.history import History
from ...core.materials.material import Material
from ...core.tensors import Array, elastic_strain, von_mises
from ..loads.load import MAX_STRAIN, Load
from ..loads.step_count import MOST_AT_A_POINT, times_within
from .drift import collapse, warn_of_drift
from .load_control import is_load_controlled, material_for, warn_of_hardening, with_control
from .mixed_control import STATE, STRAIN, STRESS, Control, follow, workspace
from .model import Plasticity, plasticity_for
from .return_mapping import PLASTIC

_XX, _XY, _XZ = 0, 3, 5
_LONGEST_LEG = 0.1
_STEP_TOLERANCE = 5e-4
_STABLE = 1e-3
_SLOWEST_DECAY = 0.02
_MAX_CYCLES, _MOST_STEPS = 200, 1_000_000
_MAX_RESTARTS = 6


def solve_point(material: Material, load: Load, *, steps: int = 64) -> History:
    """The stabilised cycle of a thin-walled tube under axial load and torsion.

    The frame is a probe's: x axial, y the surface normal and z hoop, so the shear is xz.
    """
    for name, channel in load.channels.items():
        if name == "bending" or channel.control not in ("strain", "stress"):
            raise InputError(
                f"{name}: a material point has no size, so it takes only axial and torsion under "
                'control = "strain" or "stress". Change the load, or solve a specimen.'
            )
    time = times_within(load, steps, MOST_AT_A_POINT)[:-1]
    axial, shear, _ = load.values(time).T
    given = np.zeros(6, dtype=bool)
    given[[_XX, _XZ]] = [control == "strain" for control in load.controls[:2]]
    path = np.zeros((1, len(time), 6))
    path[0, :, _XX], path[0, :, _XZ] = axial, shear / 2 if given[_XZ] else shear
    history = _tube(material_for(material, load), path, given, _XZ, time, is_load_controlled(load))
    return with_control(history, material, load, solid=False)


def tube_response(
    material: Material, exx: ArrayLike, gxy: ArrayLike, *, time: Array | None = None
) -> History:
    """The stabilised response of a thin-walled tube to one repeat of a sampled strain path.

    `gxy` is engineering shear strain. Stress is not linear along a straight leg, so a long leg is
    cut into several steps: the history has the path's samples, in their order, and those between.
    """
    axial, gamma = np.asarray(exx, dtype=float), np.asarray(gxy, dtype=float)
    if axial.ndim != 1 or axial.shape != gamma.shape or len(axial) < 2:
        raise InputError(
            f"exx has shape {axial.shape} and gxy {gamma.shape}. "
            "Give two equally long lists of two samples or more."
        )
    path = np.zeros((1, len(axial), 6))
    path[0, :, _XX], path[0, :, _XY] = axial, gamma / 2
    if not (peak := np.abs(path).max()) <= MAX_STRAIN:
        raise InputError(
            f"The strain path reaches {peak:g}, and a solve takes at most {MAX_STRAIN:g}. "
            "Give finite strains as plain ratios, not in percent."
        )
    path, time = with_short_legs(path[0], time)
    return _tube(material, path[None], np.isin(range(6), (_XX, _XY)), _XY, time, False)


def with_short_legs(path: Array, time: Array | None) -> tuple[Array, Array]:
    """The closed path and its times, with no step longer than a share of the strain range."""
    legs = np.abs(np.roll(path, -1, axis=0) - path).max(axis=1)
    longest = max(_LONGEST_LEG * np.ptp(path, axis=0).max(), 1e-12)
    edges = np.append(0, np.cumsum(np.maximum(np.ceil(legs / longest - 1e-6), 1)))
    samples = np.arange(len(path) + 1)
    places = np.interp(np.arange(edges[-1]), edges, samples)
    clock = samples[:-1] / len(path) if time is None else time
    table = np.column_stack([path, clock])
    table = np.vstack([table, [*path[0], 2 * clock[-1] - clock[-2]]])
    table = np.column_stack([np.interp(places, samples, column) for column in table.T])
    return table[:, :6], table[:, 6]


def _tube(
    material: Material, path: Array, given: ArrayLike, shear: int, time: Array | None, by_load: bool
) -> History:
    with collect_warnings() as warnings:
        history = stabilise(plasticity_for(material), path, given)
        if by_load:
            warn_of_hardening(history.info["hardening_factor"])
    stress, strain = history.stress[0], history.strain[0]
    channels = {"strain": strain[:, _XX], "gamma": 2 * strain[:, shear]}
    channels |= {"stress": stress[:, _XX], "tau": stress[:, shear]}
    return replace(history, time=time, channels=channels, warnings=tuple(warnings))


def drive(
    model: Plasticity,
    path: ArrayLike,
    strain_given: ArrayLike,
    *,
    tolerance: float = _STEP_TOLERANCE,
) -> History:
    """The response of unstrained material to one pass along `path` (points, samples, 6).

    Each component of the path is a strain where `strain_given` says so, and otherwise a stress.
    """
    driver = _Driver(model, path, strain_given, tolerance)
    history = driver.history(driver.follow(driver.path))
    accumulated = model.accumulated_plastic_strain(driver.state)
    return replace(history, info={"accumulated_plastic_strain": accumulated.tolist()})


def stabilise(
    model: Plasticity,
    path: ArrayLike,
    strain_given: ArrayLike,
    *,
    tolerance: float = _STEP_TOLERANCE,
) -> History:
    """As `drive`, but the path repeats until the loop is stable; the last repeat is returned."""
    driver = _Driver(model, path, strain_given, tolerance)
    # Starting nearest to the unloaded state makes the result independent of the first sample.
    elastic = driver.path @ driver.control.elastic_response.T
    start = int(np.linalg.norm(elastic, axis=2).sum(axis=0).argmin())
    cycle = np.ascontiguousarray(np.roll(driver.path, -start - 1, axis=1))
    record = driver.repeat(cycle)
    for _ in range(_MAX_RESTARTS):
        if (hardened := model.hardened(driver.state)) is None:
            break
        driver.restart(hardened)
        record = driver.repeat(cycle)
    most_cycles = min(max(_MOST_STEPS // cycle.shape[1], 3), _MAX_CYCLES)
    after_first = record[:, -1, STRAIN : STRAIN + 6]
    while not driver.stable and driver.cycles < most_cycles:
        record = driver.repeat(cycle)
    history = driver.history(np.roll(record, start + 1, axis=1))
    warn_of_drift(
        cycles=driver.cycles,
        stable=driver.stable,
        rate=driver.strain_growth,
        rates=driver.growths,
        drift=np.abs(record[:, -1, STRAIN : STRAIN + 6] - after_first).max(),
        amplitude=np.ptp(history.strain, axis=1).max() / 2,
    )
    factor = float(model.hardening_factor(driver.state).max())
    info = {"cycles": driver.cycles, "stable": driver.stable, "hardening_factor": factor}
    return replace(history, info={"form": "point"} | info)


class _Driver:
    """Points, packed as `follow` wants them, and the path that they are to take."""

    def __init__(
        self, model: Plasticity, path: ArrayLike, given: ArrayLike, tolerance: float
    ) -> None:
        self.model, self.cycles = model, 0
        self.path = np.array(path, dtype=float, ndmin=3)
        mask = np.array(given, dtype=bool)
        compliance = elastic_strain(np.eye(6), model.youngs_modulus, model.poisson_ratio)
        response = np.linalg.inv(np.where(mask[:, None], np.eye(6), np.linalg.inv(compliance)))
        self.control = Control(mask, np.ascontiguousarray(response), float(tolerance))
        self.restart(model.initial_state(len(self.path)))
        self._scratch, self._rows = workspace(self.points.shape[1])

    def restart(self, state: Array) -> None:
        self.points = np.hstack([np.zeros((len(state), STATE)), state])
        self.state = self.points[:, STATE:]
        self.stable, self.strain_growth = False, 0.0
        self._change: float | None = None
        self.growths: list[float] = []

    def repeat(self, cycle: Array) -> Array:
        """One more cycle; before the first, a ramp to where it starts."""
        if self._change is None:
            self.follow(cycle[:, -1:])
        self.cycles += 1
        self.model.start_cycle(self.state)
        before = self.points.copy()
        record = self.follow(cycle)
        size = von_mises(record[..., STRESS : STRESS + 6]).max(axis=1) + 1e-9
        change = float((self.model.distance(before[:, STATE:], self.state) / size).max())
        # What is still to come is the sum of a geometric series of such changes.
        decay = 1 - change / self._change if self._change else 0.0
        self.stable, self._change = change <= _STABLE * max(decay, _SLOWEST_DECAY), change
        self.strain_growth = np.abs(self.points - before)[:, STRAIN : STRAIN + 6].max()
        self.growths.append(self.strain_growth)
        return record

    def follow(self, path: Array) -> Array:
        path, record = np.ascontiguousarray(path), np.empty((*path.shape[:2], STATE + PLASTIC + 5))
        c, terms = self.model.constants
        if not follow(c, terms, self.control, path, self.points, record, self._scratch, self._rows):
            raise collapse(self.cycles)
        return record

    def history(self, record: Array) -> History:
        self.model.check_range(self.model.equivalent_plastic_strain(record[..., STATE:]).max())
        return History(
            stress=record[..., STRESS : STRESS + 6],
            strain=record[..., STRAIN : STRAIN + 6],
            plastic_strain=self.model.plastic_strain(record[..., STATE:]),
        )
