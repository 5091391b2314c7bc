"""The few dozen displacement fields in which recent steps found their corrections.

Plastic flow softens a few modes a hundredfold, and the elastic stiffness knows nothing of them.
They change slowly from step to step, so the true tangent is formed in their span alone: as the
elastic stiffness, less the softening of the points that are yielding.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ....core.tensors import Array, IntArray
from ...plasticity.deviators import summing
from ..cores import in_parts, threads_for
from ..model.body import Body
from ..model.cell_loops import run_of
from .softening import Softening

CAPACITY, _USUAL = 96, 48
"""More fields save iterations if steps take many, and otherwise only cost time."""
ELASTIC_SHARE = 1e-4
"""Keeps the tangent of a perfectly plastic section invertible."""
_KEPT = 0.75
_FADING = 0.95
"""The share of a field's usefulness that is left after one more iteration without it."""
_NEW, _SAFE = 1e-8, 0.5
"""The share of a field that must lie outside the span for it to be added, and added at once."""
_UNKNOWNS_FOR_A_THREAD = 15_000


class Subspace:
    """The fields are nearly orthonormal in elastic energy. Single precision is enough to steer."""

    def __init__(self, body: Body, hooke: Array, permanent: Array) -> None:
        self._body, self._hooke = body, np.ascontiguousarray(hooke.T)
        self._threads = threads_for(body.size, _UNKNOWNS_FOR_A_THREAD)
        self._fields = np.empty((CAPACITY, body.size), dtype=np.float32)
        self._softening = Softening(CAPACITY, len(body.gauss_points))
        self._matrices = np.zeros((4, CAPACITY, CAPACITY))
        self._elastic, self._linearised, self._stiffness, self._use = self._matrices
        self._size, self._limit = 0, _USUAL
        for field in permanent:
            self.extend(field, np.zeros(self._size))
        self._permanent = self._size

    @property
    def fields(self) -> NDArray:
        return self._fields[: self._size]

    @property
    def stiffness(self) -> Array:
        return self._stiffness[: self._size, : self._size]

    @property
    def is_taught(self) -> bool:
        return self._size > self._permanent

    def softness(self) -> float:
        """By what share, at most, a move in these fields outgrows the elastic one."""
        if not self.is_taught or self._limit > _USUAL:
            return math.inf
        span = np.s_[: self._size, : self._size]
        inverse = np.linalg.inv(np.linalg.cholesky(self._elastic[span]))
        least = np.linalg.eigvalsh(inverse @ self._linearised[span] @ inverse.T)[0]
        return 1 / least - 1 if least > 0 else math.inf

    def work(self, force: Array) -> Array:
        """That of a force in each of the fields."""
        shares = np.empty((self._threads, self._size))
        in_parts(self._threads, _work, self.fields, force, shares)
        return shares.sum(axis=0)

    def mix(self, amounts: Array) -> Array:
        """The sum of these amounts of the fields."""
        field = np.zeros(self._body.size)
        in_parts(self._threads, _add_fields, self.fields, amounts, field)
        return field

    def clear(self) -> None:
        self._size, self._limit, self._use[:] = self._permanent, _USUAL, 0.0

    def widen(self) -> None:
        """Until it is cleared."""
        self._limit = CAPACITY

    def linearise(self, points: IntArray, roots: NDArray) -> None:
        """Take the stiffness from `Points.softening` of the Gauss points that yield."""
        size = self._size
        self._softening.take_roots(points, roots)
        lost = self._body.total(self._softening.between(size))
        self.stiffness[:] = (1 + ELASTIC_SHARE) * self._elastic[:size, :size] - lost
        self._linearised[:size, :size] = self.stiffness

    def extend(self, field: Array, work: Array) -> Array:
        """Add what is new in a field, whose elastic force does about this `work` in the others.

        Returns the matrix that takes such work from the fields as they were to those now kept.
        """
        body, change = self._body, np.eye(self._size)
        if self._size == self._limit:
            change = self._forget_least_used()
        size, work = self._size, change @ work
        for _ in range(3):
            overlap = np.linalg.solve(self._elastic[:size, :size], work)
            field, spanned = _rounded(field - self.mix(overlap)), overlap @ work
            strain = body.strain(field)
            force = body.force(strain @ self._hooke, field)
            work, energy = self.work(force), field @ force
            if not energy > _NEW * spanned:
                return change
            if work @ np.linalg.solve(self._elastic[:size, :size], work) < _SAFE * energy:
                break
        else:
            return change
        scale = 2.0 ** -round(math.log2(energy) / 2)  # a power of two changes no digit
        self._fields[size] = scale * field
        self._softening.take_strain(size, strain, scale)
        lost = body.total(self._softening.last_row(size + 1))
        elastic = scale * np.append(work, scale * energy)
        self._border((1 + ELASTIC_SHARE) * elastic - lost, elastic)
        return change

    def _border(self, row: Array, elastic: Array) -> None:
        """Add a field's row of the tangent, so that the learnt stiffness stays positive definite.

        What was learnt applies to the part of the field that the tangent ties to the others.
        """
        size = self._size
        tied = np.linalg.solve(self._linearised[:size, :size], row[:-1])
        coupling = self.stiffness @ tied
        learnt = np.append(coupling, row[-1] + tied @ (coupling - row[:-1]))
        edges = np.array([elastic, row, learnt, np.zeros_like(row)])
        self._matrices[:, size, : size + 1] = self._matrices[:, : size + 1, size] = edges
        self._size += 1

    def learn(self, amounts: Array, found: Array) -> None:
        """A move by these amounts of the fields raised the internal force's work so (BFGS)."""
        use = self._use[: self._size, : self._size]
        use[:] = _FADING * use + np.outer(amounts, amounts) / (amounts @ amounts)
        expected = self.stiffness @ amounts
        if found @ amounts > 0 and expected @ amounts > 0:
            self.stiffness[:] += np.outer(found, found) / (found @ amounts)
            self.stiffness[:] -= np.outer(expected, expected) / (expected @ amounts)

    def _forget_least_used(self) -> Array:
        first, size, kept = self._permanent, self._size, int(_KEPT * self._size)
        mix, useful = np.eye(kept, size), np.linalg.eigh(self._use[first:size, first:size])[1]
        mix[first:, first:] = useful[:, first - kept :].T
        orthonormal = np.linalg.solve(
            np.linalg.cholesky(mix @ self._elastic[:size, :size] @ mix.T), mix
        )
        mix[first:] = orthonormal[first:]
        single = mix.astype(np.float32)
        for rows in self._fields, self._softening.strains.reshape(CAPACITY, -1):
            in_parts(self._threads, _remix, single, rows[:size])
        self._matrices[:, :kept, :kept] = single @ self._matrices[:, :size, :size] @ single.T
        self._size = kept
        return single.astype(float)


def _rounded(field: Array) -> Array:
    return field.astype(np.float32).astype(float)


def _remix(mix: Array, rows: Array, part: int, parts: int) -> None:
    """In place, and so in pieces that stay in the cache."""
    for start in range(2048 * part, rows.shape[1], 2048 * parts):
        piece = rows[:, start : start + 2048]
        piece[: len(mix)] = mix @ piece


@summing
def _work(fields: Array, force: Array, out: Array, part: int, parts: int) -> None:
    """In double precision, as a smooth field and a force that balances itself nearly cancel."""
    first, stop = run_of(len(force), part, parts)
    share = force[first:stop]
    for k in range(len(fields)):
        row, total = fields[k, first:stop], 0.0
        for i in range(len(share)):
            total += row[i] * share[i]
        out[part, k] = total


@summing
def _add_fields(fields: Array, amounts: Array, out: Array, part: int, parts: int) -> None:
    for start in range(2048 * part, len(out), 2048 * parts):
        piece = out[start : start + 2048]
        for k in range(len(fields)):
            row, amount = fields[k, start : start + 2048], amounts[k]
            for i in range(len(piece)):
                piece[i] += amount * row[i]
