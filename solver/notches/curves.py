"""The notch rules in one dimension: which elastic stress goes with a point of the cyclic curve."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.materials.material import Hardening
from ...core.tensors import Array
from ..plasticity.model import COLLAPSE_STRAIN

type Rule = Callable[[Array, Array, Array, float], Array]
"""(stress, plastic strain, plastic work, E) → the linear-elastic stress that causes them."""

TOLERANCE = 0.002
"""By how much a straight piece between two knees may miss either curve, in stress."""


def neuber(stress: Array, plastic_strain: Array, _work: Array, modulus: float) -> Array:
    """Neuber (1961):  σe²/E = σ ε"""
    return np.sqrt(stress**2 + modulus * stress * plastic_strain)


def glinka(stress: Array, _plastic_strain: Array, work: Array, modulus: float) -> Array:
    """Molski and Glinka (1981), equal strain energy density:  σe²/2E = ∫ σ dε"""
    return np.sqrt(stress**2 + 2 * modulus * work)


def balanced(stress: Array, plastic_strain: Array, work: Array, modulus: float) -> Array:
    """The mean of those two curves. Neuber's strain is usually too great and Glinka's too small."""
    point = stress, plastic_strain, work, modulus
    return (neuber(*point) + glinka(*point)) / 2


RULES: dict[str, Rule] = {"neuber": neuber, "glinka": glinka, "balanced": balanced}


class Knees(NamedTuple):
    """The stabilised cyclic curve as straight pieces, from the yield stress on."""

    plastic_strain: Array
    stress: Array
    work: Array
    """∫ σ dεp."""


def place_knees(hardening: Hardening, rule: Rule, modulus: float) -> Knees:
    """The material's own knees, and as many more as it takes to follow the rule's curve too."""
    own = [
        1 / term.recovery for term in hardening.back_stresses if term.threshold and term.recovery
    ]
    last = max([COLLAPSE_STRAIN, *(2 * knee for knee in own)])
    grid = np.geomspace(1e-7, last, 600)
    strain = np.union1d(grid[~np.isclose(grid[:, None], own, rtol=1e-3, atol=0).any(1)], [0, *own])
    stress = _stabilised_stress(hardening, strain)
    work = np.append(0, np.cumsum(np.diff(strain) * (stress[1:] + stress[:-1]) / 2))
    curves = stress, rule(stress, strain, work, modulus)
    kept = [0]
    for fixed in np.flatnonzero(np.isin(strain, [*own, last])).tolist():
        while kept[-1] < fixed:
            kept.append(_farthest_knee(strain, curves, kept[-1], fixed))
    return Knees(strain[kept], stress[kept], work[kept])


def _farthest_knee(strain: Array, curves: tuple[Array, Array], start: int, stop: int) -> int:
    """The farthest sample up to `stop` that a straight piece from `start` may run to."""

    def misses(end: int) -> bool:
        ends, piece = [start, end], slice(start, end)
        chords = (np.interp(strain[piece], strain[ends], c[ends]) / c[piece] for c in curves)
        return any(chord.min() < 1 - TOLERANCE for chord in chords)

    return start + bisect_left(range(start + 1, stop + 1), True, key=misses)


def _stabilised_stress(hardening: Hardening, plastic_strain: Array) -> Array:
    """The tips of the stabilised loops. Linear isotropic hardening counts as in a first loading."""
    stress = hardening.isotropic_modulus * plastic_strain
    stress += hardening.yield_stress + hardening.isotropic_saturation
    for term in hardening.back_stresses:
        reach = term.recovery * plastic_strain
        if not term.recovery:
            stress += term.modulus * plastic_strain
        else:
            share = np.minimum(reach, 1) if term.threshold else np.tanh(reach)
            stress += term.modulus / term.recovery * share
    return stress


def moduli(plastic_strain: Array, stress: Array) -> Array:
    """The Ci for which σ0 + Σ Ci min(εp, knee i) joins the knees; the last term never saturates."""
    slopes = np.diff(stress) / np.diff(plastic_strain)
    return -np.diff(slopes, append=0.0)
