"""Linear-elastic stress histories → the stabilised true stress and strain, by a notch rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.errors import InputError, SolveError, choose, collect_warnings, warn
from ...core.histories.history import History
from ...core.materials.material import Material
from ...core.tensors import Array, IntArray, deviator, elastic_strain, von_mises
from ..plasticity.load_control import under_load_control
from ..plasticity.model import Plasticity, _nonproportionality, plasticity_within
from . import pseudo_stress as kernels
from .constraint import hold_back
from .curves import RULES, TOLERANCE, Knees, moduli, place_knees

_LONGEST_STEP = 0.15
"""Of the greatest elastic stress."""
_STRETCH, _REHEARSED_STRETCHES = 64, 64
"""A long segment is stabilised on so many of its most stressed stretches, each of so many steps."""
_RESTARTS, _SETTLED = 4, 0.005
_MOST_REPEATS = 300
_CONTAINED_PEAK, _CONTAINED_FLOW = 0.8, 0.15
_FREE = 0.002
"""A constraining stress below this share of the proof stress is left out."""
_UNDOINGS = 10
_FAR = 0.02
"""A plastic strain that no small plastic zone holds."""


def notch_response(stress: ArrayLike, material: Material, rule: str = "neuber") -> History:
    """The stabilised true history of points whose linear-elastic stress is given.

    `stress` is one repeat, (points, steps, 6) or (steps, 6), in any frame and any stress state.
    `rule` is "neuber", "glinka" or "balanced". The result has the same steps.
    """
    elastic = np.asarray(stress, dtype=float)
    if elastic.ndim not in (2, 3) or elastic.shape[-1] != 6 or not elastic.size:
        raise InputError(f"The stress has shape {elastic.shape}. Give (points, steps, 6).")
    with collect_warnings() as warnings:
        notch = notch_rule(material, rule)
        history = notch.correct(elastic.reshape(-1, *elastic.shape[-2:]))
        notch.check(history)
    return replace(history, warnings=tuple(warnings))


def notch_rule(material: Material, rule: str) -> "NotchRule":
    """A non-proportional hardening that is only estimated is left out, as it lowers the strain."""
    choose(RULES, rule, "notch rule")
    model = plasticity_within(under_load_control(material), TOLERANCE)
    return NotchRule(rule.strip().lower(), model)


@dataclass(frozen=True)
class NotchRule:
    """A rule on one metal. It is silent and safe to call from threads; `check` warns."""

    name: str
    model: Plasticity

    @cached_property
    def knees(self) -> Knees:
        return place_knees(self.model.hardening, RULES[self.name], self.model.youngs_modulus)

    @property
    def proof_stress(self) -> float:
        """Of the cyclic curve, at 0.2 % plastic strain."""
        return float(np.interp(0.002, self.knees.plastic_strain, self.knees.stress))

    def check_section(self, peak: float, amplitude: float, where: str, remedy: str) -> None:
        """Warn if the section around a notch is not elastic, given its mean von Mises stresses.

        A metal that hardens much flows well below its proof stress, so the amplitude is judged by
        the plastic strain that it causes.
        """
        flow = float(np.interp(amplitude, self.knees.stress, self.knees.plastic_strain))
        flow *= self.model.youngs_modulus / max(amplitude, 1e-300)
        if peak > _CONTAINED_PEAK * self.proof_stress:
            how = f"bears {peak / self.proof_stress:.0%} of the cyclic proof stress"
        elif flow > _CONTAINED_FLOW:
            how = f"cycles with a plastic strain of {flow:.0%} of the elastic one"
        else:
            return
        warn(
            f"Yielding is too widespread for the {self.name} rule: {where} {how}, so the life may "
            f"be far too long. {remedy}"
        )

    def correct(self, stress: Array) -> History:
        """Of one repeat, (points, steps, 6)."""
        return self.correct_block([stress])[0]

    def correct_block(self, segments: Sequence[Array], *, rough: bool = False) -> list[History]:
        """Of segments that are each repeated in turn, and leave their residual stress to the next.

        The hydrostatic stress keeps the linear relation to the deviator that it has in the elastic
        history, so plane stress stays plane. A point whose flow turns out to be constrained is
        followed once more, with the stress that this adds.
        For a `rough` estimate no step is cut, and each segment is rehearsed only once.
        """
        elastic = np.hstack(segments) if len(segments) > 1 else segments[0]
        elastic = np.require(elastic, float, ["C", "W"])
        bounds = np.cumsum([0] + [each.shape[1] for each in segments], dtype=np.int64)
        out, slopes, stable = self._relieve(elastic, bounds, rough)
        if slopes.any():
            driving = elastic.copy()
            if (held := self._hold_back(out[1], slopes, driving) > _FREE * self.proof_stress).any():
                out[:, held], slopes[held], settles = self._relieve(driving[held], bounds, rough)
                driving[~held] = elastic[~held]
                elastic, stable = driving, settles and (stable or bool(held.all()))
        strain = np.empty_like(elastic)
        kernels.complete(elastic, slopes, *self._hooke, out, strain)
        info = {"notch": self.name, "stable": stable}
        return [
            History(out[0, :, a:b], strain[:, a:b], plastic_strain=out[1, :, a:b], info=info)
            for a, b in pairwise(bounds)
        ]

    def elastic_stress(self, true: History) -> Array:
        """The reverse of `correct`: the linear-elastic stress that this history stands for."""
        driving, bounds = self._driving_stress(true), np.array([0, true.steps])
        trial, best, least = driving.copy(), driving.copy(), np.full(true.points, np.inf)
        for _ in range(_UNDOINGS):  # A trial may drift off again, so each point keeps its best.
            out, slopes, _ = self._relieve(trial, bounds, rough=False)
            gap = trial - driving
            self._hold_back(out[1], slopes, gap)
            sizes = np.abs(gap).max(axis=(1, 2))
            best[sizes < least], least = trial[sizes < least], np.minimum(sizes, least)
            if least.max() <= _FREE * self.proof_stress:
                break
            trial -= 0.7 * gap  # A whole step overshoots where constraint sets in.
        return best

    def _driving_stress(self, true: History) -> Array:
        """The linear-elastic stress, with what constraint adds to it."""
        plastic = deviator(true.strain - elastic_strain(true.stress, *self._hooke))
        (terms,), out = self._terms(np.ones(1)), np.zeros((2, *plastic.shape))
        alpha, before = np.zeros((len(terms), true.points, 6)), np.zeros((true.points, 6))
        for step in [*range(true.steps)] * 2:
            alpha, before = alpha + plastic[:, step] - before, plastic[:, step]
            sizes = np.maximum(von_mises(alpha) / 1.5, 1e-300)
            alpha *= np.minimum(terms[:, kernels.KNEE, None] / sizes, 1)[..., None]
            out[0, :, step] = np.tensordot(terms[:, kernels.RELIEF] / 1.5, alpha, 1)
        moments = np.zeros((true.points, 6, 5))
        kernels.survey(true.stress, np.empty(plastic.shape[:2]), moments)
        kernels.complete(true.stress, _hydrostatic_slopes(moments)[0], *self._hooke, out, plastic)
        return out[0]

    def check(self, history: History) -> None:
        """Warn of what is doubtful in a history that this rule has made."""
        plastic = float(von_mises(np.asarray(history.plastic_strain)).max()) / 1.5
        self.model.check_range(plastic)
        if plastic > _FAR:
            warn(
                f"The {self.name} rule gives a plastic strain of {plastic:.1%}. A notch rule holds "
                "only while elastic metal surrounds the yielding. Check the load, or solve the "
                "part with plasticity."
            )
        if not history.info["stable"]:
            warn(
                f"Ratcheting: under the {self.name} rule the loop still moves after "
                f"{_MOST_REPEATS} repeats. The last one is used."
            )

    @property
    def _hooke(self) -> tuple[float, float]:
        return self.model.youngs_modulus, self.model.poisson_ratio

    def _hold_back(self, plastic: Array, slopes: Array, stress: Array) -> Array:
        """Add the constraint to `stress`, and return how great it is at each point."""
        sizes = np.empty(len(stress))
        hold_back(plastic, slopes, *self._hooke, self.proof_stress, stress, sizes)
        return sizes

    def _relieve(self, elastic: Array, bounds: IntArray, rough: bool) -> tuple[Array, Array, bool]:
        """s − sᵉ and εp; the hydrostatic slopes of points that yield; whether all are stable."""
        sizes, moments = np.empty(elastic.shape[:2]), np.zeros((len(elastic), 6, 5))
        kernels.survey(elastic, sizes, moments)
        if not np.isfinite(moments).all():
            raise InputError("The elastic stress is not a finite number everywhere. Correct it.")
        out, slopes, stable = np.zeros((2, *elastic.shape)), np.zeros((len(elastic), 5)), True
        yields = sizes.max(axis=1) > self.knees.stress[0]
        if yields.any():
            rows = slice(None) if yields.all() else yields
            slopes[rows], turns = _hydrostatic_slopes(moments[rows])
            found = out if yields.all() else out[:, rows].copy()
            stable = self._follow(elastic[rows], sizes[rows], turns, bounds, found, rough)
            if found is not out:
                out[:, rows] = found
        return out, slopes, stable

    def _follow(
        self,
        elastic: Array,
        sizes: Array,
        turns: NDArray[np.bool_],
        bounds: IntArray,
        out: Array,
        rough: bool,
    ) -> bool:
        """Fill `out` for points that yield; returns whether all their loops are stable.

        Non-proportional hardening is found as in a solve: from one stable repeat, and then anew.
        """
        count, extra = len(elastic), self.model.nonproportional_hardening
        parts = [_rehearsed(sizes[:, a:b]) + a for a, b in pairwise(bounds)]
        rehearsal = np.ascontiguousarray(np.hstack(parts))
        ends = np.cumsum([0] + [part.shape[1] for part in parts], dtype=np.int64)
        # Starting nearest to the unloaded state makes the result independent of the first sample.
        first = np.take_along_axis(sizes, parts[0], axis=1).argmin(axis=1)
        longest = np.where(turns & (not rough), _LONGEST_STEP * sizes.max(axis=1), np.inf)
        alpha = np.empty((len(self.knees.stress), 10))
        flows, repeats = np.empty((count, len(parts), 5, 5)), np.empty(count, np.int64)

        def run(factor: Array, into: Array) -> None:
            radius = factor * self.knees.stress[0]
            points = kernels.Points(elastic, self._terms(factor), radius, longest, rehearsal, first)
            kernels.stabilise(
                points, bounds, ends, 1 if rough else _MOST_REPEATS, alpha, flows, repeats, into
            )

        factor, unsettled = np.ones(count), turns & bool(extra)
        is_long = ends[-1] < bounds[-1]  # Its most stressed stretches turn less than the whole.
        for _ in range(1 if rough else _RESTARTS):
            if not unsettled.any():
                break
            run(factor, out if is_long else np.empty((2, 0, 0, 6)))
            flow = flows.sum(axis=1)
            travel = np.trace(flow, axis1=1, axis2=2)
            unsettled &= travel > 0
            shape = _nonproportionality(flow[unsettled] / travel[unsettled, None, None])
            before = factor.copy()
            factor[unsettled] = 1 + extra * shape
            unsettled &= np.abs(factor / before - 1) > _SETTLED
        run(factor, out)
        if not np.isfinite(out[1, :, -1]).all():
            raise SolveError(
                f"The {self.name} rule found no solution for an elastic stress of "
                f"{sizes.max():.4g} MPa. Check the size and the units of the load."
            )
        return bool(repeats.max() < _MOST_REPEATS)

    def _curve(self, factor: Array) -> Array:
        """(points, knees): the elastic stress at each knee, for a metal hardened by `factor`."""
        strain, stress, work = self.knees
        hardened = factor[:, None] * stress, strain, factor[:, None] * work
        return RULES[self.name](*hardened, self.model.youngs_modulus)

    def _terms(self, factor: Array) -> Array:
        strain = self.knees.plastic_strain
        pseudo = moduli(strain, self._curve(factor))
        relief = pseudo - factor[:, None] * moduli(strain, self.knees.stress)
        knees = np.broadcast_to(np.append(strain[1:-1], np.inf), pseudo.shape)
        tails = (np.cumsum(each[:, ::-1], axis=1)[:, ::-1] for each in (pseudo, relief))
        return np.ascontiguousarray(np.stack([knees, pseudo, relief, *tails], axis=-1))


def _hydrostatic_slopes(moments: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The least-squares slopes of hydrostatic stress on the deviator, and whether that turns."""
    spreads, axes = np.linalg.eigh(moments[:, :5])
    spanned = spreads > 1e-10 * spreads[:, -1:]
    along = np.einsum("pi,pij->pj", moments[:, 5], axes) / np.where(spanned, spreads, np.inf)
    return np.einsum("pij,pj->pi", axes, along), spanned.sum(axis=1) > 1


def _rehearsed(sizes: Array) -> IntArray:
    """(points, some steps): all steps of a short segment; of a long one, its most stressed
    stretches and its last, in order. They set the residual stress that the metal remembers."""
    points, steps = sizes.shape
    if steps <= _STRETCH * _REHEARSED_STRETCHES:
        return np.tile(np.arange(steps), (points, 1))
    starts = np.arange(0, steps, _STRETCH)
    peaks = np.maximum.reduceat(sizes, starts, axis=1)
    peaks[:, -1] = np.inf
    chosen = np.sort(np.argpartition(-peaks, _REHEARSED_STRETCHES)[:, :_REHEARSED_STRETCHES])
    return np.minimum(starts[chosen, None] + np.arange(_STRETCH), steps - 1).reshape(points, -1)
