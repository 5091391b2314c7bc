"""Critical planes against published cases and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

from critplane.core import History, InputError
from critplane.core.tensors import plane_normal, rotate
from critplane.postproc import CRITERIA, assess, genetic_search, scan_planes

pytestmark = pytest.mark.filterwarnings("ignore:.*not calibrated")
T = np.arange(32) * 2 * np.pi / 32
SIN, COS = np.sin(T), np.cos(T)
FINE = np.arange(720) * 2 * np.pi / 720


def assert_planes(found, expected, degrees=0.01):
    expected = np.array(expected) / np.linalg.norm(expected, axis=1, keepdims=True)
    assert len(found) == len(expected)
    assert np.abs(expected @ found.T).max(axis=1).min() >= np.cos(np.radians(degrees))


@pytest.mark.parametrize("search", ["auto", "grid"])
@pytest.mark.parametrize(
    ("criterion", "equivalent", "life"), [("matake", 300, 10_946), ("dang-van", 275, 14_903)]
)
def test_code_aster_sslv135a(aster, elastic, search, criterion, equivalent, life):
    result = assess(elastic(xx=100 * SIN, yy=-200 * SIN), aster, criterion, search=search)
    assert 1.5 * result.parameter[0] == approx(equivalent, rel=1e-6)
    assert result.life[0] == approx(life, abs=1)
    assert_planes(result.planes(0), [(1, 1, 0), (1, -1, 0)])
    assert not result.ring[0]


@pytest.mark.parametrize("counting", ["auto", "wang-brown"])
def test_code_aster_szlz107e(aster, elastic, counting):
    load = np.array([0, 1, 0, -1, 0, 1, 0, -1, 0])
    result = assess(elastic(xx=100.0 * load, yy=-200.0 * load), aster, "findley", counting=counting)
    assert 1.5 * result.parameter[0] == approx(393.198, abs=1e-3)
    assert result.damage[0] == approx(7.0532362e-4, rel=1e-7)
    assert_planes(result.planes(0), [(0.382683, 0.923880, 0), (-0.382683, 0.923880, 0)])


@pytest.fixture
def chiocca(elastic):
    """Case 2213 of Chiocca's SeAn-CP results."""
    mean = np.array([-40.632810, -107.454695, 34.386873])
    sine = np.outer(np.sin(FINE), [255.002766, 298.693607, 219.104818])
    cosine = np.outer(np.cos(FINE), [-21.273344, 75.331212, 120.614869])
    return elastic(np.pad(mean + sine + cosine, ((0, 0), (0, 3))))


@pytest.mark.parametrize(
    ("search", "error", "degrees", "most"),
    [("auto", 1e-5, 0.05, 900), ("grid", 1e-3, 2.5, 37 * 37), ("ga", 1e-3, 4, 1800)],
)
def test_out_of_phase_fatemi_socie_of_chiocca(chiocca, steel, search, error, degrees, most):
    result = assess(chiocca, steel, "fatemi-socie", plane="max-parameter", search=search)
    assert result.parameter[0] == approx(1.0506490e-3, rel=error)
    assert_planes(result.planes(0), [(0.699974, 0, 0.714168), (-0.699974, 0, 0.714168)], degrees)
    assert result.evaluations[0] == most or (search == "auto" and result.evaluations[0] < most)


@pytest.mark.parametrize("k", [0.0, 0.3, 1.0, 5.0])
def test_findley_in_tension_peaks_on_a_cone(steel, elastic, k):
    result = assess(elastic(xx=200 * SIN), steel.with_constants("findley", {"k": k}), "findley")
    assert result.parameter[0] == approx(200 * (k + np.hypot(1, k)) / 2, rel=1e-9)
    assert result.ring[0]
    assert np.abs(result.planes(0)[:, 0]) == approx(np.cos(np.arctan2(1, k) / 2), abs=1e-5)


@pytest.mark.parametrize("search", ["grid", "ga"])
def test_sampling_searches_recognise_the_cone_of_greatest_shear(steel, elastic, search):
    result = assess(elastic(xx=200 * SIN), steel, "findley", search=search)
    assert result.ring[0]
    assert result.parameter[0] == approx(200 * (0.3 + np.hypot(1, 0.3)) / 2, rel=1e-3)


def test_findley_in_torsion_has_four_separate_planes(steel, elastic):
    result = assess(elastic(xy=200 * SIN), steel, "findley")
    angle = np.degrees(np.arctan(0.3)) / 2
    assert_planes(result.planes(0), plane_normal([angle, -angle, 90 + angle, 90 - angle], 90))
    assert not result.ring[0]


@pytest.mark.parametrize(("sigma", "tau", "lag"), [(300, 100, 0), (300, 200, 60), (200, 100, 90)])
@pytest.mark.parametrize("closed", [False, True])
def test_greatest_variance_has_its_closed_form(steel, elastic, sigma, tau, lag, closed):
    time = np.append(T, 0) if closed else T
    load = elastic(xx=sigma * np.sin(time), xy=tau * np.sin(time - np.radians(lag)))
    result = assess(load, steel, "max-variance", plane="published")
    a, b, cosine = sigma**2 / 4, tau**2, np.cos(np.radians(lag))
    assert 4 * result.parameter[0] == approx(a + b + np.sqrt((a - b) ** 2 + 4 * a * b * cosine**2))
    assert result.ring[0] == (lag == 90)


def test_variance_follows_uneven_time_steps(steel, elastic):
    time = 2 * np.pi * np.linspace(0, 1, 400) ** 2
    load = elastic(xy=100 * np.sin(time))
    result = assess(History(load.stress, load.strain, time), steel, "max-variance")
    assert result.parameter[0] == approx(100**2 / 2, rel=1e-3)


@pytest.mark.parametrize("search", ["auto", "grid", "ga"])
def test_normal_stress_settles_two_planes_of_equal_shear(steel, elastic, search):
    result = assess(elastic(yy=150.0, xy=200 * SIN), steel, plane="max-shear", search=search)
    assert_planes(result.planes(0), [(0, 1, 0)], degrees=4)
    gamma = 200 / steel.shear_modulus
    assert result.parameter[0] == approx(
        gamma * (1 + 0.4 * 150 / 600), rel=0.02 * (search == "ga") + 1e-6
    )


def test_normal_stress_picks_one_plane_from_a_ring(steel, elastic):
    """Static shear adds τ cos ψ to the normal stress around the cone of greatest shear."""
    result = assess(elastic(xx=300 * SIN, xy=60.0, xz=80.0), steel, plane="max-shear")
    assert_planes(result.planes(0), [(1, 0.6, 0.8)], degrees=0.1)
    assert result.parameter[0] == approx(1.3 * 300 / 210_000 * (1 + 0.4 * 250 / 600), rel=1e-5)


def test_a_triangle_of_shear_has_a_circle_wider_than_its_chord(steel, elastic):
    corners = np.radians([10, 130, 250])
    load = elastic(xy=100 * np.cos(corners), xz=100 * np.sin(corners))
    shear = steel.with_constants("findley", {"k": 0})
    for measure, amplitude in (("chord", 50 * 3**0.5), ("circle", 100)):
        scan = scan_planes(load, shear, "findley", [1, 0, 0], shear_amplitude=measure)
        assert scan.parameter[0, 0] == approx(amplitude)


@pytest.mark.parametrize("steps", [1, 2, 5, 41, 300, 6000])
@pytest.mark.parametrize("shape", ["cloud", "circle"])
def test_the_longest_chord_is_that_of_all_pairs(steel, elastic, steps, shape):
    from scipy.spatial.distance import pdist

    path = np.random.default_rng(steps).normal(0, 100, (steps, 2))
    if shape == "circle":
        path *= 100 / np.linalg.norm(path, axis=1, keepdims=True)
    load, shear = (
        elastic(xy=path[:, 0] + 900, xz=path[:, 1]),
        steel.with_constants("findley", {"k": 0}),
    )
    chord, circle = (
        2
        * scan_planes(load, shear, "findley", [1, 0, 0], counting="none", shear_amplitude=way)[0][
            0, 0
        ]
        for way in ("chord", "circle")
    )
    assert chord == approx(pdist(path).max(initial=0), rel=1e-4 if steps > 2048 else 1e-12)
    assert chord <= circle * (1 + 1e-9) <= 2 / 3**0.5 * chord * (1 + 1e-8)  # Jung's theorem


@pytest.mark.parametrize("harmonics", [1, 3, 0])
@pytest.mark.parametrize(
    "criterion", ["fatemi-socie", "findley", "swt", "li", "hybrid", "hybrid-linear"]
)
def test_auto_is_never_below_a_dense_scan(steel, reference, criterion, harmonics):
    history = History(*reference.random_histories(8, harmonics, seed=11))
    result = assess(history, steel, criterion, mean_stress="published", counting="none")
    planes = reference.Planes(reference.spiral(6000))
    ratio = result.parameter / reference.dense_maximum(
        criterion, history.stress, history.strain, planes
    )
    assert ratio.min() > 1 - 1e-4
    assert ratio.max() < 1.003
    assert result.evaluations.mean() < 900


def test_auto_finds_the_narrow_peaks_of_a_parameter_that_jumps(steel, reference):
    history = History(*reference.random_histories(67, 1, seed=1))
    result = assess(history, steel, "shang", plane="max-parameter", counting="none")
    scan = scan_planes(history, steel, "shang", reference.spiral(20_000), counting="none")
    assert (result.parameter / scan.parameter.max(axis=1)).min() > 0.99


def test_auto_finds_a_strip_beside_the_peak_on_which_an_inner_loop_doubles_the_damage(
    steel, reference
):
    history = History(*reference.random_histories(67, 3, seed=3)).chunk(47, 48)
    steel = steel.model_copy(update={"strain_life": None})
    result = assess(history, steel, "ince-glinka-energy")
    scan = scan_planes(history, steel, "ince-glinka-energy", reference.spiral(20_000))
    assert result.damage[0] > 0.999 * scan.damage.max()


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("counting", ["none", "auto", "wang-brown"])
def test_turning_mirroring_or_restarting_a_history_keeps_its_life(
    steel, reference, criterion, counting
):
    history = History(*reference.random_histories(6, 3, seed=5))
    axes = Rotation.random(random_state=2).as_matrix() * [1, 1, -1]
    moved = History(
        *(np.roll(rotate(t, axes), 13, axis=1) for t in (history.stress, history.strain))
    )
    before, after = (assess(h, steel, criterion, counting=counting) for h in (history, moved))
    assert after.life == approx(before.life, rel=1e-5)
    assert after.nonproportionality == approx(before.nonproportionality)
    for point in range(6):
        assert_planes(after.planes(point), before.planes(point) @ axes.T)


def test_the_dual_search_trades_parameter_against_variance(steel, elastic):
    load = elastic(xx=300 * SIN, xy=120 * SIN)
    found = genetic_search(load, steel, "hybrid-linear", dual=True, seed=3)
    parameter, variance = found.pareto_values.T
    assert found.evaluations == 1800
    assert (np.diff(parameter) <= 0).all()
    assert (np.diff(variance) >= 0).all()
    assert parameter[0] == approx(assess(load, steel, "hybrid-linear").parameter[0], rel=2e-3)
    assert variance[-1] == approx((150**2 + 120**2) / 2, rel=2e-3)
    again = genetic_search(load, steel, "hybrid-linear", dual=True, seed=3)
    assert np.array_equal(found.samples, again.samples)


@pytest.mark.parametrize(("tau", "expected"), [(100 * SIN, 0), (100 * COS, 1), (50 * COS, None)])
def test_nonproportionality_runs_from_a_line_to_a_circle(steel, elastic, tau, expected):
    if expected is None:  # The moments of a wire ellipse, by quadrature.
        speed = np.hypot(np.cos(FINE), 0.5 * np.sin(FINE))
        expected = 0.5 * np.sqrt(speed @ np.cos(FINE) ** 2 / (speed @ np.sin(FINE) ** 2))
    result = assess(elastic(xx=50 + 3**0.5 * 100 * SIN, xy=tau), steel)
    assert result.nonproportionality[0] == approx(expected, abs=1e-3)


@pytest.mark.parametrize("option", ["search", "plane", "counting", "shear_amplitude"])
def test_an_unknown_option_lists_the_choices(steel, elastic, option):
    with pytest.raises(InputError, match="Choose from"):
        assess(elastic(xx=SIN), steel, **{option: "best"})
