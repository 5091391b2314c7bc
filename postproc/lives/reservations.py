"""What makes a life doubtful, as far as the shortest one shows it."""

import numpy as np

from ...core.errors import warn
from ...core.tensors import Array, plane_normal
from ..criteria.criterion import WALKER_EXPONENT
from ..criteria.hybrid import UNCALIBRATED
from ..criteria.life_curves import is_tabulated
from ..criteria.options import fitted_mean_rule
from ..criteria.shear_and_normal_strain import SHANG, WANG_BROWN
from ..cycles.blocks import Batch, Block, counted, read_batch
from ..cycles.damage import on_planes
from ..kernels.layout import EQUIVALENT, Loading, Measure
from ..planes.knee import axial_parameter
from ..planes.method import Method, damage_of, prepare, with_mean_corrected
from ..planes.searches import SEARCHES, Settings
from .assessment import Assessment

_OF_INTEREST = 1e-10
"""A cycle that does less damage than this never adds up to a crack."""
_WITH_EXCURSION = (SHANG, WANG_BROWN)
_NEAR = np.cos(np.radians(25))


def warn_of_reservations(
    method: Method, block: Block, result: Assessment, multiple: float, greatest_cycle: float
) -> None:
    """The block is repeated `multiple` times; `greatest_cycle` is the damage of one cycle."""
    name, worst = method.criterion.name, int(result.life.argmin())
    shortest = result.life[worst] * multiple * sum(count for _, count in block)
    if UNCALIBRATED in result.estimates.values():
        warn(
            f'Criterion "{name}" is not calibrated for {method.material.name}: its lives rest on '
            "a power law through the strain-life curve. Fit its constants with critplane calibrate."
        )
    if shortest < 1:
        warn(
            f"The life is below one repeat of the load ({shortest:.2g}): the part would not bear "
            "it once. Check the units of the history, and the static strength."
        )
    if "scale" in result.constants and is_tabulated(method.values) and np.isfinite(shortest):
        cycles = method.values.stress_life.cycles
        if not 1 / (3 * max(cycles)) <= greatest_cycle <= 3 / min(cycles):
            warn(
                f"The greatest cycle lies far outside [stress_life], which runs from "
                f"{min(cycles):g} to {max(cycles):g} cycles. The curve is extrapolated."
            )
    checks_mean = (
        result.mean_stress == "published" and fitted_mean_rule(method.criterion) == "corrected"
    )
    checks_excursion = method.plane == "max-parameter" and method.criterion in _WITH_EXCURSION
    if checks_mean or checks_excursion or method.plane != "max-parameter":
        (batch,) = counted(read_batch(block, worst, worst + 1), method.counting)
        if checks_excursion:
            _check_excursion(method, batch, result.planes(worst))
        if checks_mean:
            _check_mean_stress(method, batch.first, result.planes(worst))
        if method.plane != "max-parameter":
            _check_plane_rule(method, batch.first, result.planes(worst))


def _damage(measure: Measure, loading: Loading, normals: Array) -> Array:
    return damage_of(measure, on_planes(measure, loading, normals)[:, EQUIVALENT])


def _check_mean_stress(method: Method, loading: Loading, tied: Array) -> None:
    """Hold the published formula against the corrected one, and against one with no mean."""
    material, name, normals = method.material, method.criterion.name, tied[:2].copy()
    published, usual, centred = (
        _damage(measure, loading, normals).max()
        for measure in (
            method.damage._replace(stepwise_power=0.0),
            with_mean_corrected(method.damage, getattr(material, WALKER_EXPONENT), material),
            with_mean_corrected(method.damage, 1.0, material),
        )
    )
    ignores = abs(published - centred) <= 0.01 * centred
    if usual > max(published * (2 if ignores else 10), _OF_INTEREST):
        fault = "ignores the mean stress" if ignores else "makes little of the mean stress"
        effect = f"{usual / published:.2g} times too long" if published else "far too long"
    elif published > max(1000 * usual, _OF_INTEREST):
        fault, effect = "counts a static stress as damage, however small the cycle", "far too short"
    elif published > max(1.5 * centred, _OF_INTEREST) and usual < centred:
        fault, effect = "takes a compressive mean stress for harmful", "too short"
    else:
        return
    warn(
        f'As published, "{name}" {fault}, so this life may be {effect}. '
        'Set mean_stress = "corrected" for the usual effect of a mean.'
    )


def _check_plane_rule(method: Method, loading: Loading, tied: Array) -> None:
    """A rule that does not look at the damage may pass by a far worse plane."""
    theta, phi = np.meshgrid(np.arange(0, 180, 15), np.arange(15, 180, 15))
    normals = np.vstack([tied, [0, 0, 1], plane_normal(theta.ravel(), phi.ravel())])
    damage = _damage(method.damage, loading, normals)
    near = (np.abs(normals @ tied.T) > _NEAR).any(axis=1)
    if damage.max() > max(3 * damage[near].max(), _OF_INTEREST):
        warn(
            f'The plane rule "{method.plane}" passes by a plane that takes far more damage, so a '
            'small change of load may cut this life short. plane = "max-parameter" takes that one.'
        )


def _check_excursion(method: Method, batch: Batch, tied: Array) -> None:
    """The normal strain excursion was defined on the plane of greatest shear. In an axial test it
    is far greater on other planes, and the life curve allows for that; out of phase it is not.

    So the parameter on that plane is set against the axial test's on that plane.
    """
    material, options = method.material, method.options | {"plane": "published"}
    published, stress = prepare(material, method.criterion, **options), material.yield_strength
    worst, on_shear = (
        axial_parameter(ranking, method.damage, stress, stress / material.youngs_modulus)
        for ranking in (method.ranking, published.ranking)
    )
    planes = SEARCHES["auto"](published, batch, Settings(grid_step=5.0, seed=0)).planes[:, 0]
    equivalent = on_planes(method.damage, batch.first, planes.copy())[:, EQUIVALENT]
    other = damage_of(method.damage, equivalent * worst / on_shear)[0]
    own = _damage(method.damage, batch.first, tied[:1].copy())[0]
    if other > max(2 * own, _OF_INTEREST):
        effect = f"{other / own:,.0f} times too long" if own else "far too long"
        warn(
            f'"{method.criterion.name}" was made for the plane of greatest shear, and by that '
            f'plane this life is {effect}. Set plane = "published", or take another criterion.'
        )
