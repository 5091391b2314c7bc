"""One step of the load: the displacements at which the stresses balance the machine's forces."""

from contextlib import closing, nullcontext
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...core.tensors import Array
from ..plasticity.model import COLLAPSE_STRAIN, Plasticity
from .algebra.linear import EXACT, ROUGH, LinearSolver, linear_solver
from .algebra.subspace import ELASTIC_SHARE, Subspace
from .model.body import Body
from .model.machine import Machine
from .model.points import Points, Response

PATIENCE = 15
"""Iterations on one linearisation."""
_ROUNDS = (False,) * 4 + (True,) * 3
"""For each linearisation that a step may take, whether its whole tangent is factorised. That costs
as much as a hundred iterations, and is of no use to the next step once the flow has turned."""
_SEARCHES, _FLAT_ENOUGH = 6, 0.7
_BALANCED, _LEFT = 1e-3, 0.5
"""Shares of the tolerance: at which a guess needs no correction, and that a last one may leave."""
_LEAST_LEFT = 0.25
"""The next correction is taken to be at least this share of the last."""
_FEW = 4
"""In a step of more solves than this, one more or less at its start makes no difference."""
_RUNAWAY = 4 * COLLAPSE_STRAIN


@dataclass(frozen=True, eq=False)
class Trial:
    unknowns: Array
    strain: Array
    size: float
    """No component of the strain is greater, on any rank."""

    def plus(self, length: float, direction: "Trial") -> "Trial":
        move = (direction.unknowns, direction.strain)
        unknowns, strain = move if length == 1 else (length * each for each in move)
        size = self.size + length * direction.size
        return Trial(self.unknowns + unknowns, self.strain + strain, size)


class Tolerance(NamedTuple):
    """The errors that a step may leave, both as strains."""

    elastic: float
    """That of Hooke's law under the forces that are out of balance."""
    total: float
    """With the plastic flow that they would cause."""


class _End(Enum):
    CONVERGED = auto()
    UNFINISHED = auto()
    LOST = auto()


def _left(size: float, share: float) -> float:
    """The error after a correction of this size, if about `share` of it is still to come."""
    return size * min(max(share, _LEAST_LEFT), 1.0)


@dataclass
class Effort:
    iterations: int = 0
    factorisations: int = 0


class Equilibrium:
    """Quasi-Newton iterations in a subspace that grows by one elastic solve in each of them.

    The forces of the servoed channels are chosen in each iteration so that their gauges stand
    still. The stiffness thus stays symmetric, although gauge and actuator are in different places.
    """

    def __init__(
        self, body: Body, machine: Machine, model: Plasticity, iterative: bool, accuracy: float
    ) -> None:
        """`accuracy` is the relative error that the return mapping may leave in a stress."""
        self._body, self._machine, self._model, self._iterative = body, machine, model, iterative
        self.effort = Effort()
        self.ran_away = False
        """Whether the last step that failed did so with its strain growing past all bounds."""
        self._last: Response | None = None
        self._was_hard, self._accuracy = False, accuracy
        self._driven = machine.grip[machine.servoed]
        self._strain_per_force = 1 / (model.youngs_modulus * np.maximum(body.areas, 1e-30))
        self._hooke = np.empty((1, 6, 6))
        model.stress(np.zeros((1, 6)), model.initial_state(1), tangent=self._hooke)
        self._elastic = self._factorise(self._hooke)
        self.elastic_response = self._elastic_response()
        """(3, unknowns): the elastic solution for a unit value of each channel."""
        self._servo = self.elastic_response[machine.servoed]
        self._subspace = Subspace(body, self._hooke[0], self._servo)

    def solve(
        self, guess: Array, values: Array, start: Points, tolerance: Tolerance
    ) -> tuple[Array, Points] | None:
        """The unknowns and the Gauss points after a step to the channel `values`, or None."""
        machine, solves = self._machine, self.effort.iterations
        trial = self._trial(self._servoed(guess, values[machine.servoed]))
        was_taught = self._subspace.is_taught
        applied = np.zeros(self._body.size)
        applied[machine.grip] = machine.force_scale * values
        for factorise in _ROUNDS:
            with (
                closing(self._factorise(self._tangent_at(trial, start)))
                if factorise
                else nullcontext(self._elastic)
            ) as solver:
                trial, end = self._iterate(solver, trial, applied, start, tolerance)
            if end is _End.CONVERGED:
                self._was_hard = self.effort.iterations > solves + _FEW
                if self._was_hard and was_taught:
                    self._subspace.widen()
                return trial.unknowns, start.after(self._model, self._respond(trial, start))
            if end is _End.LOST:
                break
        self.ran_away = self._passes(trial, COLLAPSE_STRAIN)
        self.reset()
        return None

    def reset(self) -> None:
        """Forget all that earlier steps have taught."""
        self._subspace.clear()
        self._last, self._was_hard = None, False

    def close(self) -> None:
        self._elastic.close()

    def _iterate(
        self,
        solver: LinearSolver,
        trial: Trial,
        applied: Array,
        start: Points,
        tolerance: Tolerance,
    ) -> tuple[Trial, _End]:
        """The best trial that `PATIENCE` allows."""
        subspace, force = self._subspace, self._force(trial, start)
        residual = applied - force
        residual[self._driven] = 0.0
        if not np.isfinite(residual).all():
            return trial, _End.LOST
        if np.abs(residual * self._strain_per_force).max() < _BALANCED * tolerance.elastic:
            return trial, _End.CONVERGED
        self._linearise(trial, start)
        work, softness, before = subspace.work(residual), subspace.softness(), 0.0
        for iteration in range(PATIENCE):
            if not np.isfinite(residual).all() or self._passes(trial, _RUNAWAY):
                return trial, _End.LOST
            # Most of a guess's error lies in the span of earlier ones, and goes without a solve.
            if is_solved := bool(iteration or not subspace.is_taught or self._was_hard):
                self.effort.iterations += 1
                field, elastic = solver.solve(residual, ROUGH), None
                if softness < 1 or not before:
                    elastic = self._move(field)
                    if _left(elastic.size, softness) <= _LEFT * tolerance.elastic:
                        return trial.plus(1.0, elastic), _End.CONVERGED
                work = subspace.extend(field, work) @ work
                work = np.append(work, subspace.fields[len(work) :] @ residual)
            amounts, extra_forces = self._balance(work)
            residual[self._driven] += extra_forces
            direction = self._move(subspace.mix(amounts))
            if is_solved:
                size, before = direction.size, before or direction.size
                share = size / (before - size) if size < before else 1.0
                is_small = min(size, _left(size, share) / _LEFT) <= tolerance.total
                if is_small and (elastic or self._move(field)).size <= tolerance.elastic:
                    return trial.plus(1.0, direction), _End.CONVERGED
                before = size
            work += subspace.fields[:, self._driven] @ extra_forces
            length, trial, change = self._search(trial, force, direction, residual, start)
            found = subspace.work(change)
            subspace.learn(length * amounts, found)
            force, residual, work = force + change, residual - change, work - found
        return trial, _End.UNFINISHED

    def _balance(self, work: Array) -> tuple[Array, Array]:
        """Newton's step in the subspace, and the extra actuator forces that hold the gauges.

        `work` is that of the residual in each field.
        """
        fields = self._subspace.fields
        loads = np.column_stack([work, fields[:, self._driven]])
        responses = np.linalg.solve(self._subspace.stiffness, loads)
        gauges = self._machine.feedback_of(fields.T) @ responses
        extra = np.linalg.solve(gauges[:, 1:], -gauges[:, 0])
        return responses[:, 0] + responses[:, 1:] @ extra, extra

    def _search(
        self, origin: Trial, force: Array, direction: Trial, residual: Array, start: Points
    ) -> tuple[float, Trial, Array]:
        """How far to go until the residual does nearly no work; the trial there, and how the
        force has changed."""
        first = float(direction.unknowns @ residual)
        short, long, length = (0.0, first), None, 1.0
        for left in reversed(range(_SEARCHES)):
            trial = origin.plus(length, direction)
            change = self._force(trial, start) - force
            slope = first - float(direction.unknowns @ change)
            if not (left and abs(slope) > _FLAT_ENOUGH * first > 0):
                break
            if slope > 0:
                short = length, slope
            else:
                long = length, slope
            if long is None:
                length *= first / max(first - slope, first / 10)
            else:
                share = short[1] / (short[1] - long[1])
                length = short[0] + np.clip(share, 0.1, 0.9) * (long[0] - short[0])
        return length, trial, change

    def _servoed(self, unknowns: Array, readings: Array | float) -> Array:
        """With as much elastic response added as brings the servoed gauges to `readings`."""
        return unknowns + (readings - self._machine.feedback_of(unknowns)) @ self._servo

    def _trial(self, unknowns: Array) -> Trial:
        strain = self._body.strain(unknowns)
        return Trial(unknowns, strain, self._size(strain))

    def _move(self, field: Array) -> Trial:
        """One that leaves the servoed gauges where they are."""
        return self._trial(self._servoed(field, 0.0))

    def _size(self, strain: Array) -> float:
        return self._body.greatest(strain, -strain.min(initial=0.0))

    def _passes(self, trial: Trial, strain: float) -> bool:
        return trial.size > strain and self._size(trial.strain) > strain

    def _respond(self, trial: Trial, start: Points) -> Response:
        """A trial's strain is an array of its own, which tells whether it was the last one."""
        last = self._last
        if last is None or last.strain is not trial.strain:
            guess = last.flow if last else None
            self._last = last = start.respond(self._model, trial.strain, self._accuracy, guess)
        return last

    def _force(self, trial: Trial, start: Points) -> Array:
        return self._body.force(self._respond(trial, start).stress, trial.unknowns)

    def _linearise(self, trial: Trial, start: Points) -> None:
        response = self._respond(trial, start)
        roots = start.softening(self._model, response, self._body.volumes.ravel())
        self._subspace.linearise(np.flatnonzero(response.yields), roots)

    def _tangent_at(self, trial: Trial, start: Points) -> Array:
        tangent = np.empty((len(trial.strain), 6, 6))
        self._model.stress(trial.strain, start.state[start.rows], tangent=tangent)
        tangent += ELASTIC_SHARE * self._hooke
        return tangent

    def _factorise(self, tangent: Array) -> LinearSolver:
        self.effort.factorisations += 1
        return linear_solver(self._body, tangent, iterative=self._iterative)

    def _elastic_response(self) -> Array:
        machine = self._machine
        response = np.zeros((3, self._body.size))
        for channel in np.flatnonzero(machine.servoed | (machine.force_scale > 0)):
            response[channel, machine.grip[channel]] = 1.0
            response[channel] = self._elastic.solve(response[channel], EXACT)
        pushed = response[machine.servoed]
        servo = np.linalg.solve(machine.feedback_of(pushed.T).T, pushed)
        response *= machine.force_scale[:, None]
        response -= machine.feedback_of(response.T).T @ servo
        response[machine.servoed] = servo
        return response
