import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from critplane.core.errors import CritplaneWarning, InputError
from critplane.core.materials.material import Material
from critplane.core.tensors import rotate, von_mises
from critplane.postproc import rainflow, scan_planes, swt_life
from critplane.solver import notch_response
from critplane.solver.notches import rules
from critplane.solver.plasticity.point import drive


def metal(strength=1184.0, exponent=0.187, modulus=206000.0, extra=0.0, **more):
    curve = {"strength_coefficient": strength, "hardening_exponent": exponent}
    return Material(
        **{"name": "steel", "youngs_modulus": modulus, "poisson_ratio": 0.3, "cyclic_curve": curve}
        | {"yield_strength": 400, "ultimate_strength": 600, "nonproportional_hardening": extra}
        | more
    )


def uniaxial(values):
    return np.outer(values, [1.0, 0, 0, 0, 0, 0])


def noise(seed, steps, components=(0, 1, 3), size=150.0):
    white = np.random.default_rng(seed).normal(size=(steps, len(components)))
    smooth = lfilter([1], [1, -1.6, 0.7], white, axis=0)
    stress = np.zeros((steps, 6))
    stress[:, components] = size * smooth / smooth.std()
    return stress


@pytest.mark.parametrize(
    ("rule", "strength", "elastic", "stress", "strain"),
    [
        ("neuber", 1184, 359.3, 299.339, 0.002094),
        ("glinka", 1184, 359.3, 284.481, 0.001869),
        ("neuber", 1184, 359.3, 299.716, 0.002100),
        ("neuber", 2650.5, 1013, 829.680, 0.006035),
    ],
)
def test_the_rules_meet_a_root_find_and_the_fkm_nonlinear_guideline(
    rule, strength, elastic, stress, strain
):
    """The last two rows are FKM's extended rule, which lies 0.5 % from the plain one."""
    found = notch_response(uniaxial([elastic, -elastic]), metal(strength), rule)
    assert found.stress[0, :, 0] == pytest.approx([stress, -stress], rel=0.006)
    assert found.strain[0, :, 0] == pytest.approx([strain, -strain], rel=0.01)
    assert np.abs(found.stress[0, :, 1:]).max() < 1e-6


def test_memory_closes_the_four_loops_of_fkm_example_2_7_1():
    loads = 1.4 * 1.0264 * np.array([100, -200, 100, -250, 200, 0, 200, -200])
    found = notch_response(uniaxial(loads), metal())
    stress, strain = (rainflow(each[0, :, 0]) for each in (found.stress, found.strain))
    stress, strain = stress[stress[:, 0].argsort()], strain[strain[:, 0].argsort()]
    assert stress[:, 0] / 2 == pytest.approx([142.47, 206.7, 206.7, 280.54], rel=0.006)
    assert strain[:, 0] / 2 == pytest.approx([0.00070, 0.00109, 0.00109, 0.00181], rel=0.012)
    assert stress[:, 1] == pytest.approx([118.87, -49.79, -49.79, -19.2], abs=2.5)


def test_the_sae_keyhole_in_rqc_100():
    constants = ("strength_coefficient", "strength_exponent", "ductility_coefficient")
    curve = dict(zip((*constants, "ductility_exponent"), (1160, -0.075, 1.06, -0.75), strict=True))
    steel, elastic = metal(1131.6, 0.1, 203000, strain_life=curve), 3 * 11.2 * 13.3
    found = notch_response(uniaxial([elastic, -elastic]), steel)
    stress, strain = found.stress[0, 0, 0], found.strain[0, 0, 0]
    assert (stress, strain) == pytest.approx((439.09, 0.0022404), rel=0.005)
    assert swt_life(steel, strain, max_stress=stress) == pytest.approx(203_696, rel=0.01)


@pytest.mark.parametrize("elastic", [450.0, 700.0, 1200.0])
def test_a_metal_that_does_not_harden_meets_the_closed_forms(elastic):
    flat = metal(plasticity={"yield_stress": 400})
    ratio, path = (elastic / 400) ** 2, uniaxial([elastic, -elastic])
    strains = {}
    for rule in ("neuber", "balanced", "glinka"):
        found = notch_response(path, flat, rule)
        assert found.stress[0, 0, 0] == pytest.approx(400)
        strains[rule] = found.strain[0, 0, 0] * 206000 / 400
    assert strains["neuber"] == pytest.approx(ratio, rel=0.005)
    assert strains["glinka"] == pytest.approx((ratio + 1) / 2, rel=0.005)
    mean = brentq(lambda e: (e**0.5 + (2 * e - 1) ** 0.5) / 2 - ratio**0.5, 1, 100)
    assert strains["balanced"] == pytest.approx(mean, rel=0.005)


@pytest.mark.parametrize("components", [(0, 3), (0, 1, 3), (0, 1, 2, 3, 4, 5)])
def test_stress_and_strain_obey_the_materials_own_plasticity(components):
    """The material point, driven by the rule's strains, must answer with the rule's stresses."""
    turns = np.linspace(0, 2 * np.pi, 240, endpoint=False)[:, None]
    elastic = np.zeros((240, 6))
    elastic[:, components] = 260 * np.sin(turns + 1.3 * np.arange(len(components)))
    found, model = notch_response(elastic, metal()), rules.notch_rule(metal(), "neuber").model
    answer = drive(model, np.tile(found.strain[0], (12, 1)), [True] * 6)
    assert von_mises(found.plastic_strain).max() > 5e-4
    assert np.abs(answer.stress[0, -240:] - found.stress[0]).max() < 0.015 * found.stress.max()


def test_plane_stress_stays_plane_in_any_frame_and_from_any_first_step():
    elastic, steel = noise(1, 400), metal(extra=0.3)
    axes = Rotation.random(rng=2).as_matrix()
    plain = notch_response(elastic, steel).stress[0]
    turned = notch_response(rotate(np.roll(elastic, 77, axis=0), axes), steel).stress[0]
    assert np.abs(plain[:, [2, 4, 5]]).max() < 1e-6
    assert np.roll(rotate(turned, axes.T), -77, axis=0) == pytest.approx(plain, abs=0.5)


def test_only_a_turning_load_is_hardened():
    turns = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    paths = np.zeros((2, 72, 6))
    paths[..., 0], paths[..., 3] = 500 * np.sin(turns), [289 * np.sin(turns), 289 * np.cos(turns)]
    soft, hard = (notch_response(paths, metal(extra=extra)).stress for extra in (0.0, 0.4))
    assert hard[0] == pytest.approx(soft[0])
    own = rules.notch_rule(metal(), "neuber").model.hardening
    terms = [term.model_dump() | {"modulus": 1.4 * term.modulus} for term in own.back_stresses]
    stronger = metal(plasticity={"yield_stress": 1.4 * own.yield_stress, "back_stresses": terms})
    assert hard[1] == pytest.approx(notch_response(paths[1], stronger).stress[0], abs=1)


def test_a_long_history_is_stabilised_as_well_on_its_most_stressed_stretches(monkeypatch):
    elastic = noise(3, 30_000, size=110) + uniaxial([150])
    quick = notch_response(elastic, metal(extra=0.2))
    monkeypatch.setattr(rules, "_REHEARSED_STRETCHES", 10**6)
    whole = notch_response(elastic, metal(extra=0.2))
    planes = np.eye(3)[:2]
    damages = [scan_planes(each, metal(), "swt", planes).damage for each in (quick, whole)]
    assert damages[0] == pytest.approx(damages[1], rel=0.02)


def test_an_overload_leaves_its_residual_stress_to_the_next_segment():
    mild, severe = uniaxial([0, 100])[None], uniaxial([0, 600])[None]
    found, _ = rules.notch_rule(metal(), "neuber").correct_block([mild, severe])
    written = notch_response(uniaxial([0, 600, 0, 100, 0, 100]), metal())
    assert found.stress[0] == pytest.approx(written.stress[0, -2:], abs=0.1)
    assert found.stress[0, 0, 0] < -100


@pytest.mark.parametrize("seed", range(4))
def test_wild_paths_are_solved_and_never_gain_stress(seed):
    rng = np.random.default_rng(seed)
    elastic = rng.normal(size=(40, 30, 6)) * rng.uniform(20, 1500, (40, 1, 1))
    table = {"plastic_strain": [0, 0.002, 0.05], "stress": [300, 380, 400]}
    recovering = {"yield_stress": 200, "back_stresses": [{"modulus": 6e4, "recovery": 300}]}
    steel = [metal(), metal(extra=1.0), metal(cyclic_curve=table), metal(plasticity=recovering)][
        seed
    ]
    found = rules.notch_rule(steel, "glinka").correct(elastic)
    assert (von_mises(found.stress).max(axis=1) <= von_mises(elastic).max(axis=1) * 1.001).all()


def test_doubtful_and_bad_input_is_named():
    with pytest.warns(CritplaneWarning, match="elastic metal surrounds"):
        notch_response(uniaxial([2500, -2500]), metal())
    with pytest.raises(InputError, match='Did you mean "neuber"'):
        notch_response(uniaxial([1, 2]), metal(), "nueber")
    with pytest.raises(InputError, match="finite"):
        notch_response(uniaxial([1, np.nan]), metal())
