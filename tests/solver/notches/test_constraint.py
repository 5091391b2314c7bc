import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

from critplane.core import Material, read_material
from critplane.core.tensors import rotate
from critplane.geometry import MeshOptions, build_mesh, parse_specimen
from critplane.postproc import assess
from critplane.solver import Channel, Load, SolverOptions, notch_response, solve
from critplane.solver.notches.rules import notch_rule

E, NU, K, N = 206_000.0, 0.3, 1184.0, 0.187
STEEL = Material(
    name="steel",
    youngs_modulus=E,
    poisson_ratio=NU,
    yield_strength=400,
    ultimate_strength=600,
    cyclic_curve={"strength_coefficient": K, "hardening_exponent": N},
)


def from_zero_to(*principal):
    return np.outer(np.linspace(0, 1, 9), [*principal, 0, 0, 0])


def neuber_in_plane_strain(elastic):
    """σ1 and σ2 by Hencky's equations, with ε2 = 0 and the rule in von Mises terms."""

    def residuals(stress):
        first, second = stress
        mises = np.sqrt(first**2 - first * second + second**2)
        plastic = (mises / K) ** (1 / N)
        across = (second - NU * first) / E + plastic / mises * (second - first / 2)
        return mises * (mises + E * plastic) / (elastic**2 * (1 - NU + NU**2)) - 1, 1e3 * across

    return fsolve(residuals, [400, 160])


@pytest.mark.parametrize("elastic", [400.0, 600.0, 800.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_root_in_plane_strain_stays_in_plane_strain(elastic, sign):
    """With the elastic stress ratio, σ2 would be up to a third short."""
    found = notch_response(np.outer([sign, -sign], [elastic, 0, NU * elastic, 0, 0, 0]), STEEL)
    stress, strain = found.stress[0, 0], found.strain[0, 0]
    first, second = sign * neuber_in_plane_strain(elastic)
    assert stress[0] == pytest.approx(first, rel=0.01)
    assert stress[2] == pytest.approx(second, rel=0.05)
    assert abs(strain[2]) < 0.03 * abs(strain[0])
    assert np.abs(found.stress[0, :, 1]).max() < 1e-6


@pytest.mark.parametrize("ratio", [-1.0, -0.4, 0.0, 0.5, 0.8, 1.0])
def test_a_free_or_stretched_surface_keeps_its_stress_ratio(ratio):
    stress = notch_response(from_zero_to(700, 0, ratio * 700), STEEL).stress[0]
    assert stress[:, 2] == pytest.approx(ratio * stress[:, 0], abs=1e-6)


@pytest.mark.parametrize("third", [0.0, 0.2])
def test_the_stress_has_no_jump_as_the_constraint_grows_in_any_frame(third):
    """The middle stress passes the third one, at the surface and below it."""
    ratios = np.linspace(-0.1, 0.7, 161)
    elastic = np.array([from_zero_to(900, third * 900, ratio * 900) for ratio in ratios])
    axes = Rotation.random(rng=5).as_matrix()
    plain = notch_response(elastic, STEEL).stress
    turned = notch_response(rotate(elastic, axes), STEEL).stress
    assert rotate(turned, axes.T) == pytest.approx(plain, abs=0.5)
    assert np.abs(np.diff(plain, axis=0)).max() < 1.5 * 900 * np.diff(ratios).max()


def test_neuber_is_on_the_safe_side_of_the_solve_at_a_fillet_under_a_tensile_mean():
    """The cycles are elastic, so the life hangs on the stress that the first loading leaves."""
    sizes = {"diameter": 12, "shoulder_diameter": 20, "blend_radius": 1, "gauge_length": 16}
    bar = parse_specimen({"kind": "steel-bar", "shoulder_length": 12} | sizes)
    mesh, titanium = build_mesh(bar, MeshOptions(size=1.2), form="2d"), read_material("bt9")
    load = Load(axial=Channel(control="stress", amplitude=250, mean=420))
    solved, by_rule = (
        assess(solve(mesh, titanium, load, options).surface, titanium, "fatemi-socie").life.min()
        for options in (SolverOptions(steps=16), SolverOptions(steps=16, notch="neuber"))
    )
    assert 0.8 < by_rule / solved < 1.0


@pytest.mark.parametrize("ratio", [0.0, 0.05, 0.15, 0.3, 0.45])
def test_the_elastic_stress_that_is_found_for_a_true_one_leads_back_to_it(ratio):
    """Near plane strain, quite different elastic σ2 give the same true one."""
    elastic = np.outer(np.sin(np.arange(16) * np.pi / 8), [800, 0, ratio * 800, 0, 0, 0])[None]
    rule = notch_rule(STEEL, "neuber")
    true = rule.correct(elastic)
    again = rule.correct(rule.elastic_stress(true))
    assert again.stress == pytest.approx(true.stress, abs=0.01 * true.stress.max())
