"""Following the load through time, with the error of each step measured and removed."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...core.errors import SolveError
from ...core.tensors import Array
from ..plasticity.model import COLLAPSE_STRAIN, Plasticity
from .equilibrium import Equilibrium, Tolerance
from .model.body import Body
from .model.machine import Machine
from .model.points import Points, peak
from .model.snapshot import Snapshot
from .model.surface import Surface
from .options import SolverOptions

type Path = Callable[[float], Array]

_MOST_HALVINGS = 7
_SMOOTH = np.cos(np.radians(40))


class CollapseError(Exception):
    """No equilibrium exists at small strain."""


class Stepper:
    """Backward Euler steps. Each is taken whole and in two halves, and halved if they differ."""

    def __init__(
        self,
        body: Body,
        machine: Machine,
        surface: Surface,
        equilibrium: Equilibrium,
        model: Plasticity,
        options: SolverOptions,
    ) -> None:
        self._body, self.machine, self._surface = body, machine, surface
        self._equilibrium, self._model, self._options = equilibrium, model, options
        response = equilibrium.elastic_response
        self.scales = np.array([body.greatest(peak(body.strain(q))) for q in response])
        """The elastic strain that a unit of each channel causes."""
        self.peaks = np.zeros(2)
        """The greatest von Mises measures of stress and of strain so far."""
        self.corrections: dict[tuple[float, float, bool], Array] = {}
        """By how much each step's first guess was out, the last time that step was taken."""
        self.error = 0.0
        self._last: tuple[Array, Array] | None = None
        self._swing = 0.0
        """How far the surface's strain has moved in this cycle, in the same measure as `peaks`."""

    def unloaded(self, gauss: Points, surface: Points) -> Snapshot:
        return Snapshot(np.zeros(self._body.size), np.zeros(3), gauss, surface)

    def follow(
        self, start: Snapshot, path: Path, knots: Sequence[float]
    ) -> Iterator[tuple[float, Snapshot]]:
        """Every step from the first knot to the last; with step control, two or more for each."""
        self._equilibrium.reset()
        self._last, self.error, self._swing, origin = None, 0.0, 0.0, start.surface.strain
        for first, last in pairwise(knots):
            for time, start in self._cover(start, path, first, last, 0):  # noqa: B020
                self._swing = self._body.greatest(self._swing, peak(start.surface.strain - origin))
                yield time, start

    def _cover(
        self, start: Snapshot, path: Path, first: float, last: float, halvings: int
    ) -> Iterator[tuple[float, Snapshot]]:
        before = self._last
        steps, error = self._attempt(start, path, first, last)
        can_halve = halvings < _MOST_HALVINGS
        if steps and (error <= self._options.step_tolerance or not can_halve):
            self.error = max(self.error, error)
            self.peaks = self._peaks_with(steps[-1][1])
            if self.peaks[1] / 1.5 > COLLAPSE_STRAIN:
                raise CollapseError
            yield from steps
            return
        if not can_halve:
            if self._equilibrium.ran_away:
                raise CollapseError
            raise SolveError(
                f"No equilibrium was found at {last % 1:.3f} of the cycle, even with very small "
                "steps. The load may be at the limit that the section can carry, or a metal that "
                "does not harden may be yielding outside the extensometer. Lower the load, give "
                'the cyclic curve some slope, or use control = "displacement".'
            )
        self._last, middle = before, (first + last) / 2
        for span in (first, middle), (middle, last):
            for time, start in self._cover(start, path, *span, halvings + 1):  # noqa: B020
                yield time, start

    def _attempt(
        self, start: Snapshot, path: Path, first: float, last: float
    ) -> tuple[list[tuple[float, Snapshot]], float]:
        """The steps from `first` to `last` and their error; no steps if one does not converge."""
        if not self._options.step_control:
            end = self._step(start, path, first, last)
            return [(last, end)] if end else [], 0.0
        time = (first + last) / 2
        middle = self._step(start, path, first, time)
        fine = middle and self._step(middle, path, time, last)
        if not (middle and fine):
            return [], np.inf
        if not self._yields(start, middle):  # then the whole step ends in the same place
            return [(time, middle), (last, fine)], 0.0
        coarse = self._solve(start, fine.unknowns, fine.values, (first, last, True))
        if not coarse:
            return [], np.inf
        return [(time, middle), (last, fine.beyond(coarse, self._model))], self._difference(
            fine, coarse
        )

    def _step(self, start: Snapshot, path: Path, first: float, last: float) -> Snapshot | None:
        values = path(last)
        guess = start.unknowns + self._predict(values - start.values)
        end = self._solve(start, guess, values, (first, last, False))
        if end:
            self._last = values - start.values, end.unknowns - start.unknowns
        return end

    def _predict(self, change: Array) -> Array:
        """More of the last step, as far as the load goes on in its direction; the rest elastic."""
        response = self._equilibrium.elastic_response
        if self._last is not None:
            last_change, last_move = self._last
            new, old = change * self.scales, last_change * self.scales
            if new @ old > _SMOOTH * np.linalg.norm(new) * np.linalg.norm(old):
                share = min(new @ old / (old @ old), 3.0)
                return share * last_move + (change - share * last_change) @ response
        return change @ response

    def _solve(
        self, start: Snapshot, guess: Array, values: Array, key: tuple[float, float, bool]
    ) -> Snapshot | None:
        model = self._model
        stress = max(self.peaks[0], model.hardening.yield_stress / 10)
        elastic, share = stress / model.youngs_modulus, self._options.equilibrium_tolerance
        total = max(elastic, self._swing / (1 + model.poisson_ratio))
        tolerance = Tolerance(share * elastic, share * total)
        improved = guess + self.corrections.pop(key, 0.0)
        found = self._equilibrium.solve(improved, values, start.gauss, tolerance)
        if found is None:
            return None
        unknowns, gauss = found
        self.corrections[key] = (unknowns - guess).astype(np.float32)
        return Snapshot(unknowns, values, gauss, self._surface.advance(unknowns, start.surface))

    def _yields(self, start: Snapshot, end: Snapshot) -> bool:
        pairs = zip(start.points, end.points, strict=True)
        return self._body.greatest(*(a.state is not b.state for a, b in pairs)) > 0

    def _peaks_with(self, snapshot: Snapshot) -> Array:
        stress = self._body.greatest(*(peak(at.stress) for at in snapshot.points))
        strain = self._body.greatest(*(peak(at.strain) for at in snapshot.points))
        return np.maximum(self.peaks, [stress, strain])

    def _difference(self, fine: Snapshot, coarse: Snapshot) -> float:
        pairs = list(zip(fine.points, coarse.points, strict=True))
        stress = self._body.greatest(*(peak(a.stress - b.stress) for a, b in pairs))
        strain = self._body.greatest(*(peak(a.strain - b.strain) for a, b in pairs))
        return float(np.max(np.array([stress, strain]) / self._peaks_with(fine)))
