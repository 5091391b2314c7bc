"""The material as a batch function of strain and state. It knows nothing of finite elements."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from ...core.errors import warn
from ...core.materials.estimates import with_estimates
from ...core.materials.material import Hardening, Material
from ...core.tensors import Array
from . import return_mapping
from .hardening_fit import TOLERANCE, fit_hardening
from .return_mapping import ACCUMULATED, EXTRA, FLOW_SIZE, PLASTIC, TERMS, Constants

COLLAPSE_STRAIN = 0.25
"""Past this equivalent strain a small-strain solve means nothing: the section has collapsed."""

_POOR_FIT = 0.02
_SETTLED = 0.005
_IN_PHASE = 0.05
"""Tanaka's parameter below this counts as none. An in-phase test reaches about 0.03, because the
flow turns a little as the contraction ratio goes from ν to ½."""
_NO_STATE, _NO_TANGENT = np.empty((0, 0)), np.empty((0, 6, 6))
_TO_TENSOR = np.zeros((5, 6))
_TO_TENSOR[0, :3] = 1, -0.5, -0.5
_TO_TENSOR[[1, 1, 2, 3, 4], [1, 2, 3, 4, 5]] = np.sqrt(0.75) * np.array([1, -1, 1, 1, 1])


@dataclass(frozen=True)
class Plasticity:
    """Von Mises plasticity with isotropic, Chaboche kinematic and non-proportional hardening.

    Strains and stresses are C-contiguous rows of six components, with tensor shear strain.
    A state is one row for each point.
    """

    youngs_modulus: float
    poisson_ratio: float
    hardening: Hardening
    nonproportional_hardening: float = 0.0
    plastic_strain_range: float = inf
    """The plastic strain up to which the constants follow the material's curve."""

    @cached_property
    def constants(self) -> tuple[Constants, Array]:
        """The first two arguments of the compiled functions."""
        h, modulus, poisson = self.hardening, self.youngs_modulus, self.poisson_ratio
        elastic = modulus / (3 - 6 * poisson), modulus / (2 + 2 * poisson)
        isotropic = h.yield_stress, h.isotropic_modulus, h.isotropic_saturation, h.isotropic_rate
        terms = [
            (t.modulus, t.recovery, t.modulus / t.recovery if t.threshold and t.recovery else 0.0)
            for t in h.back_stresses
        ]
        return Constants(*map(float, elastic + isotropic)), np.array(terms).reshape(-1, 3)

    def initial_state(self, points: int) -> Array:
        return np.zeros((points, self._flow + FLOW_SIZE * bool(self.nonproportional_hardening)))

    def stress(
        self, strain: Array, state: Array, *, out: Array | None = None, tangent: Array | None = None
    ) -> Array:
        """The stress of a trial strain: `update` without the cost of writing a state."""
        return self.update(strain, state, stress=out, new_state=_NO_STATE, tangent=tangent)[0]

    def update(
        self,
        strain: Array,
        state: Array,
        *,
        stress: Array | None = None,
        new_state: Array | None = None,
        tangent: Array | None = None,
    ) -> tuple[Array, Array]:
        """The stress and the state after a step from `state` to the total strain `strain`.

        `state` changes only if it is also given as `new_state`. `tangent`, of shape
        (points, 6, 6), receives ∂σ/∂ε. A point whose step has no solution gets NaN.
        """
        stress = np.empty_like(strain) if stress is None else stress
        new_state = np.empty_like(state) if new_state is None else new_state
        tangent = _NO_TANGENT if tangent is None else tangent
        return_mapping.update(
            *self.constants, strain, state, stress, new_state, tangent, np.empty((5, 5))
        )
        return stress, new_state

    def extrapolated(self, fine: Array, coarse: Array) -> Array:
        """Richardson's state, from one step (`coarse`) and the same step in two halves."""
        state = 2 * fine - coarse
        return_mapping.respect_thresholds(self.constants[1], state, 0)
        return state

    def plastic_strain(self, state: Array) -> Array:
        return state[..., PLASTIC : PLASTIC + 5] @ _TO_TENSOR

    def accumulated_plastic_strain(self, state: Array) -> Array:
        return state[..., ACCUMULATED]

    def equivalent_plastic_strain(self, state: Array) -> Array:
        return np.linalg.norm(state[..., PLASTIC : PLASTIC + 5], axis=-1)

    def hardening_factor(self, state: Array) -> Array:
        """k = 1 + α F, by which non-proportional flow has raised the flow stress."""
        return 1 + state[..., EXTRA]

    def start_cycle(self, state: Array) -> None:
        """Forget the directions of earlier flow, so that `hardened` sees one whole cycle."""
        state[:, self._flow :] = 0.0

    def unloaded(self, state: Array) -> Array:
        """A state that has never been strained, but keeps this one's non-proportional hardening."""
        fresh = self.initial_state(len(state))
        fresh[:, EXTRA] = state[:, EXTRA]
        return fresh

    def hardened(self, state: Array, *, always: bool = False) -> Array | None:
        """An unloaded state with the non-proportional hardening that the last cycle calls for.

        Unless `always`, None if `state` has it already, to within 0.5 % of the flow stress.
        """
        if not self.nonproportional_hardening:
            return None
        flow = np.empty((len(state), 5, 5))
        rows, columns = np.triu_indices(5)
        flow[:, rows, columns] = flow[:, columns, rows] = state[:, self._flow :]
        travel = np.trace(flow, axis1=1, axis2=2)
        fresh, flowed = self.unloaded(state), travel > 0
        factor = _nonproportionality(flow[flowed] / travel[flowed, None, None])
        fresh[flowed, EXTRA] = self.nonproportional_hardening * factor
        # Hardening cannot move the stress by more than the plastic strain that it suppresses.
        flow_stress = self.hardening.yield_stress + self._back_stress_sum(state)
        reach = np.minimum(1.0, self.youngs_modulus * travel / 4 / flow_stress)
        change = np.abs(self.hardening_factor(fresh) / self.hardening_factor(state) - 1)
        return fresh if always or (reach * change).max(initial=0.0) > _SETTLED else None

    def distance(self, first: Array, second: Array) -> Array:
        """How far apart two states of each point are, as a stress: zero for a closed loop."""
        change = second[:, : self._flow] - first[:, : self._flow]
        h, p = self.hardening, np.stack([first[:, ACCUMULATED], second[:, ACCUMULATED]])
        radius = h.isotropic_modulus * p - h.isotropic_saturation * np.exp(-h.isotropic_rate * p)
        elastic = self.youngs_modulus * self.equivalent_plastic_strain(change)
        return elastic + self._back_stress_sum(change) + np.abs(radius[1] - radius[0])

    def plastic_strain_at(self, stress: float) -> float:
        """About where the stabilised loops' tips reach this stress; 1 if they never do."""
        strains, h = np.geomspace(1e-7, 1, 141), self.hardening
        tips = h.yield_stress + h.isotropic_modulus * strains
        for term in h.back_stresses:
            tips += term.modulus * np.minimum(strains, 1 / term.recovery if term.recovery else inf)
        return float(np.interp(stress, tips, strains, left=0.0))

    def check_range(self, plastic_strain: float) -> None:
        """Warn if a solve's greatest equivalent plastic strain is beyond the material's curve."""
        if plastic_strain > self.plastic_strain_range:
            warn(
                f"The plastic strain reaches {plastic_strain:.3g}, but the cyclic curve is fitted "
                f"only up to {self.plastic_strain_range:.3g}, so the stresses are extrapolated. "
                "Check the load, or give cyclic_curve as a table that goes further."
            )

    @property
    def _flow(self) -> int:
        return TERMS + 5 * len(self.hardening.back_stresses)

    def _back_stress_sum(self, state: Array) -> Array:
        terms = state[:, TERMS : self._flow].reshape(len(state), (self._flow - TERMS) // 5, 5)
        return np.linalg.norm(terms, axis=2).sum(axis=1)


def _nonproportionality(structure: Array) -> Array:
    """Tanaka's (1994) parameter as its RMS over a cycle: 0 for a line, 1 for a circle.

    Its square is 2 (1 − tr T³ / tr T²), with T the cycle's mean of n ⊗ n.
    """
    square = structure @ structure
    ratio = (square * structure).sum(axis=(1, 2)) / np.trace(square, axis1=1, axis2=2)
    tanaka = np.sqrt(np.clip(2 * (1 - ratio), 0, 1))
    return np.maximum(tanaka - _IN_PHASE, 0) / (1 - _IN_PHASE)


def plasticity_for(material: Material) -> Plasticity:
    """The material's own [plasticity] table, or else constants fitted to its cyclic curve."""
    return plasticity_within(material, TOLERANCE)


def plasticity_within(material: Material, tolerance: float) -> Plasticity:
    """The same, where a fit may miss the curve by this share of the stress."""
    elastic = material.youngs_modulus, material.poisson_ratio
    if material.plasticity:
        return Plasticity(*elastic, material.plasticity, material.nonproportional_hardening or 0.0)
    material = with_estimates(material)
    threshold = not material.mean_stress_relaxation
    fit = fit_hardening(material.cyclic_curve, material.youngs_modulus, threshold, tolerance)
    if fit.error > _POOR_FIT:
        warn(
            f"{material.name}: the hardening model misses cyclic_curve by up to {fit.error:.1%} "
            "in stress. It can follow only a curve whose slope falls steadily: smooth the table."
        )
    extra = material.nonproportional_hardening or 0.0
    return Plasticity(*elastic, fit.hardening, extra, fit.plastic_strain_range)
