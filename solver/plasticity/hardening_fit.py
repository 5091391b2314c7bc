"""Chaboche constants whose stabilised loops have their tips on a cyclic stress-strain curve."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.materials.material import BackStress, CyclicCurve, Hardening
from ...core.tensors import Array

_POWER_LAW_RANGE = 0.1
"""The plastic strain amplitude up to which a power law is fitted."""
TOLERANCE = 0.005
_MAX_TERMS = 12
"""At that tolerance. The error of a fit falls with the square of their number."""


@dataclass(frozen=True)
class HardeningFit:
    hardening: Hardening
    plastic_strain_range: float
    """The greatest plastic strain amplitude that the fit covers."""
    error: float
    """The greatest relative error in stress amplitude at a given total strain amplitude."""


@lru_cache(maxsize=64)
def fit_hardening(
    curve: CyclicCurve, youngs_modulus: float, threshold: bool, tolerance: float
) -> HardeningFit:
    """The fewest terms that meet the tolerance, or else the best fit found.

    A stabilised loop's tip is σ0 + Σ (C/γ) f(γ εp), with f = min(1, ·) for a term with a
    threshold and tanh without. For chosen γ this is linear in σ0 and each C/γ.
    """
    rows = np.array([value for value in curve.plastic_strain if value])
    strain = _sample_strains(rows)
    stress = curve.stress_at(strain)
    slope = np.gradient(stress, strain)
    weight = youngs_modulus / (youngs_modulus + slope) / stress
    best, most = None, round(_MAX_TERMS * (TOLERANCE / tolerance) ** 0.5)
    for knees in _candidates(rows, strain, slope, weight, most):
        ratio = strain[:, None] / knees
        shapes = np.minimum(ratio, 1) if threshold else np.tanh(ratio)
        # A power law keeps rising, so its last term is linear; a table ends flat.
        linear = [] if curve.stress else [strain / strain[-1]]
        basis = np.column_stack([np.ones_like(strain), shapes, *linear]) * weight[:, None]
        sizes, error = _minimax(basis, stress * weight)
        if sizes[0] > 0 and (best is None or error < best[0]):
            best = error, knees, sizes
            if error <= tolerance:
                break
    error, knees, sizes = best or (1.0, strain[:0], stress[:1])
    terms = [
        BackStress(modulus=size / knee, recovery=1 / knee, threshold=threshold)
        for size, knee in zip(sizes[1:], knees, strict=False)
        if size > 1e-9 * stress[-1]
    ]
    terms += [BackStress(modulus=size / strain[-1]) for size in sizes[len(knees) + 1 :] if size]
    hardening = Hardening.model_construct(yield_stress=float(sizes[0]), back_stresses=tuple(terms))
    return HardeningFit(hardening, float(strain[-1]), error)


def _sample_strains(rows: Array) -> Array:
    """Plastic strains, evenly spread in logarithm, and among them a table's `rows`."""
    if not len(rows):
        return np.geomspace(1e-6, _POWER_LAW_RANGE, 120)
    grid = np.geomspace(min(1e-6, rows[0] / 10), rows[-1], 120)
    return np.union1d(grid[~np.isclose(grid[:, None], rows, rtol=1e-3, atol=0).any(1)], rows)


def _candidates(rows: Array, strain: Array, slope: Array, weight: Array, most: int) -> list[Array]:
    """Sets of knees 1/γ to try: a short table's own rows, then ever more, spaced by curvature."""
    density = np.sqrt(np.abs(np.gradient(slope, strain)) * weight) + 1e-9 / strain
    share = np.cumsum(density * np.gradient(strain))
    spaced = [
        np.append(np.interp(np.arange(1, n + 1) / (n + 1) * share[-1], share, strain), rows[-1:])
        for n in range(1, most + 1)
    ]
    return [rows, *spaced] if 0 < len(rows) <= most else spaced


def _minimax(basis: Array, target: Array) -> tuple[Array, float]:
    """Non-negative coefficients with a nearly least greatest error (Lawson's reweighting)."""
    emphasis, used = np.ones(len(target)), np.ones(basis.shape[1], dtype=bool)
    for _ in range(4):
        sizes = np.zeros(len(used))
        while True:
            weighted = basis[:, used] * emphasis[:, None]
            sizes[used] = np.linalg.lstsq(weighted, target * emphasis)[0]
            if sizes.min() >= 0:
                break
            used[sizes.argmin()], sizes[sizes.argmin()] = False, 0.0
        errors = np.abs(basis @ sizes - target)
        emphasis *= np.sqrt(errors / (errors.max() + 1e-15) + 0.05)
    return sizes, float(errors.max())
