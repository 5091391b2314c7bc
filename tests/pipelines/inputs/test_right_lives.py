"""Sound files and ordinary loads, each against a hand calculation or a control."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from critplane.core import History, InputError, Material, read_material, write_histories
from critplane.core.tensors import elastic_strain
from critplane.pipelines import life, predict, run

pytestmark = pytest.mark.filterwarnings("ignore::critplane.core.CritplaneWarning")

E, NU = 205_000, 0.29
STEEL = Material(
    name="steel", youngs_modulus=E, poisson_ratio=NU, yield_strength=380, ultimate_strength=620
)
FIT = Path(__file__).parents[2] / "fixtures" / "version-1" / "fit.toml"
AXIAL = np.array([1.0, 0, 0, 0, 0, 0])


def coffin_manson(strain, ultimate=620, modulus=E):
    """By the uniform material law."""
    ductility = 0.59 * min(1, 1.375 - 125 * ultimate / modulus)

    def excess(x):
        return 1.5 * ultimate / modulus * x**-0.087 + ductility * x**-0.58 - strain

    return brentq(excess, 1, 1e20, rtol=1e-9) / 2


def cyclic_strain(stress):
    return stress / E + (stress / 1023) ** (1 / 0.15)


@pytest.fixture
def table(tmp_path):
    def write(name="table.csv", **columns):
        rows = np.column_stack(np.broadcast_arrays(*columns.values()))
        np.savetxt(tmp_path / name, rows, delimiter=",", header=",".join(columns), comments="")
        return tmp_path / name

    return write


@pytest.fixture
def series(tmp_path):
    """A field of one point, as a solver writes it; arrays are (steps, …)."""

    def write(**arrays):
        for step in range(len(arrays["stress"])):
            data = {name: np.asarray(values)[step][None] for name, values in arrays.items()}
            mesh = meshio.Mesh([[0.0, 0, 0]], {"vertex": [[0]]}, point_data=data)
            mesh.write(tmp_path / f"bar_{step}.vtu")
        return tmp_path / "bar_0.vtu"

    return write


@pytest.fixture
def case(tmp_path):
    def run_it(text, material=STEEL):
        (tmp_path / "case.toml").write_text(f'material = "c40"\n{text}')
        return run(tmp_path / "case.toml", tmp_path / "out", material=material)

    return run_it


def shortest(*arguments, **options):
    return life(*arguments, **options)["cases"][0]["life"] or np.inf


def said(result, words):
    return any(words in warning for warning in result["warnings"])


def test_a_table_of_stresses_lasts_as_long_as_its_strain_on_the_cyclic_curve(table):
    result = life(table(sxx=[480, -480]), "c40-cyclic")
    by_hand = coffin_manson(480 / 206_000 + (480 / 915) ** (1 / 0.131), 715, 206_000)
    assert result["points"][0]["life"] == approx(by_hand, rel=0.03)
    assert "true stresses" in result["cases"][0]["taken_as"]
    assert result["warnings"] == []


@pytest.mark.parametrize("modulus", [E, 0.93 * E])
def test_hookes_strains_past_the_cyclic_curve_are_corrected_by_neuber(table, modulus):
    sxx = np.array([900, -900])
    lateral = -NU * sxx / modulus
    result = life(table(sxx=sxx, exx=sxx / modulus, eyy=lateral, ezz=lateral), STEEL)
    stress = brentq(lambda s: s * cyclic_strain(s) - 900**2 / E, 1, 900)
    assert result["points"][0]["life"] == approx(coffin_manson(cyclic_strain(stress)), rel=0.04)
    assert "neuber" in result["cases"][0]["taken_as"]


def test_strains_that_show_flow_stand_and_none_takes_hookes(table):
    assert shortest(table(sxx=[494, -494], exx=[0.01, -0.01]), STEEL) == approx(
        coffin_manson(0.01), rel=0.01
    )
    elastic = shortest(table(sxx=[400, -400]), STEEL, notch="none", criterion="swt")
    assert elastic > 3 * shortest(table(sxx=[400, -400]), STEEL, criterion="swt")


def test_a_stress_criterion_reads_an_elastic_field_uncorrected(series):
    file = series(stress=np.outer([500, -500], AXIAL))
    assert shortest(file, STEEL, criterion="findley") == approx(
        (930 / 500) ** (1 / 0.087) / 2, 1e-4
    )


def test_recorded_flow_without_strain_goes_through_the_material(series, table):
    result = life(series(stress=np.outer([450, -450], AXIAL), PEEQ=[0.004, 0.012]), STEEL)
    assert result["points"][0]["life"] == approx(coffin_manson(cyclic_strain(450)), rel=0.05)
    assert said(result, "plastic flow but no total strain")


def test_thermal_strain_is_taken_out(series):
    """A bar that is held at both ends and heated has no axial strain at all."""
    stress = np.outer([300, -300], AXIAL)
    mechanical = elastic_strain(stress, E, NU)
    held = life(
        series(stress=stress, strain=mechanical - np.outer(mechanical[:, 0], [1, 1, 1, 0, 0, 0])),
        STEEL,
        criterion="swt",
    )
    control = life(series(stress=stress, strain=mechanical), STEEL, criterion="swt")
    assert held["points"][0]["life"] == approx(control["points"][0]["life"], rel=1e-6)
    assert said(held, "thermal strain")
    assert not said(control, "thermal strain")


def test_a_ramp_gets_the_unloaded_start_that_its_file_lacks(series):
    control = shortest(series(stress=np.outer([0, 400], AXIAL)), STEEL)
    ramp = life(series(stress=np.outer([40, 140, 290, 400], AXIAL)), STEEL)
    assert ramp["points"][0]["life"] == approx(control, rel=1e-3)
    assert said(ramp, "only rises")


def test_a_load_that_never_changes_says_so(series):
    result = life(series(stress=np.outer([-300, -300], AXIAL)), STEEL)
    assert (result["points"][0]["life"], result["points"][0]["cycles_counted"]) == (None, 0)
    assert said(result, "Nothing cycles")


@pytest.mark.parametrize("column", ["sxx", "exx"])
def test_repeated_cycles_are_counted_and_the_last_can_be_picked(table, column):
    wave = (300 if column == "sxx" else 0.003) * np.sin(np.arange(41) * np.pi / 4)
    single = shortest(table("one.csv", **{column: wave[:8]}), STEEL)
    file = table(**{column: wave})
    five = life(file, STEEL)
    assert (five["points"][0]["life"], five["points"][0]["cycles_counted"]) == approx(
        (single / 5, 5), rel=0.01
    )
    assert said(five, "repeated for 5 cycles")
    for steps in ("last-cycle", "33:41", "3:7"):
        picked = life(file, STEEL, steps=steps)
        assert (picked["points"][0]["life"], picked["warnings"]) == (approx(single, rel=0.01), [])
    with pytest.raises(InputError, match="from 1 to 41"):
        life(file, STEEL, steps="30:42")


@pytest.mark.parametrize("cycles", [1, 5])
def test_a_start_up_ramp_is_noticed(table, cycles):
    wave = 270 + 90 * np.sin(np.arange(16 * cycles + 5) * np.pi / 8)
    file = table(sxx=np.append([0, 90, 180], wave))
    assert said(life(file, STEEL), "starts with a ramp")
    one = shortest(table("one.csv", sxx=[180, 360]), STEEL)
    assert shortest(file, STEEL, steps="last-cycle") == approx(one, rel=0.01)


@pytest.mark.parametrize(
    "signal",
    [
        [0, 300],
        [0, 300, 0, -300],
        [0, 150, 300, 150],
        [300, -300, *[100, -100] * 50],
        np.random.default_rng(0).normal(0, 80, 500),
    ],
)
def test_a_sound_repeat_raises_no_warning(table, signal):
    assert life(table(sxx=signal), STEEL)["warnings"] == []


def test_a_tensile_mean_costs_what_morrow_and_swt_say_or_between(table):
    """Their equivalent amplitudes are 231 and 262 MPa; Walker's, for this steel, is 219."""
    assert shortest(table(sxx=[185, -185]), STEEL) == approx((930 / 185) ** (1 / 0.087) / 2, 0.03)
    kwofie = 185 * np.exp(185 / (620 + 345))
    strain = kwofie / 185 * cyclic_strain(185)
    assert shortest(table(sxx=[370, 0]), STEEL) == approx(coffin_manson(strain), rel=0.06)


def test_mean_shear_counts(table):
    """The FKM guideline has 1 + M/√3 times the amplitude, with M = 0.117 for this steel."""
    pulsed = shortest(table(sxy=[0, 220]), STEEL)
    assert pulsed == approx(shortest(table(sxy=[-110 * 1.068, 110 * 1.068]), STEEL), rel=0.3)
    assert pulsed < shortest(table(sxy=[-110, 110]), STEEL) / 2


@pytest.mark.parametrize("criterion", ["wang-brown", "shang", "max-variance"])
def test_a_criterion_that_ignores_the_mean_says_so_when_there_is_one(table, criterion):
    assert life(table(sxx=[185, -185]), STEEL, criterion=criterion)["warnings"] == []
    assert said(life(table(sxx=[370, 0]), STEEL, criterion=criterion), "ignores the mean stress")
    corrected = life(table(sxx=[370, 0]), STEEL, criterion=criterion, mean_stress="corrected")
    assert (corrected["points"][0]["life"], corrected["warnings"]) == (approx(7e6, rel=0.25), [])


@pytest.mark.parametrize("criterion", ["wang-brown", "shang"])
def test_an_excursion_criterion_says_when_its_own_plane_gives_a_far_shorter_life(table, criterion):
    steel = STEEL.with_constants("wang-brown", {"s": 1.5})
    turn = np.arange(48) * np.pi / 24
    circle = table(sxx=230 * np.sin(turn), sxy=115 * np.cos(turn))
    found, published = (
        life(circle, steel, criterion=criterion, plane=p) for p in (None, "published")
    )
    assert found["points"][0]["life"] > 2 * published["points"][0]["life"]
    assert said(found, "was made for the plane of greatest shear")
    assert not said(published, "was made for the plane of greatest shear")
    assert life(table(sxx=230 * np.sin(turn)), steel, criterion=criterion)["warnings"] == []


@pytest.mark.parametrize("criterion", ["ince-glinka-strain", "hybrid-linear"])
def test_a_ripple_on_a_static_stress_does_no_damage_unless_as_published(table, criterion):
    file = table(sxx=[370.01, 369.99])
    assert shortest(file, STEEL, criterion=criterion) == np.inf
    assert said(life(file, STEEL, criterion=criterion, mean_stress="published"), "static stress")


@pytest.mark.parametrize("criterion", [None, "hybrid", "ince-glinka-energy"])
def test_a_fit_takes_compression_for_harmless(table, criterion):
    tests = predict(table(sxx_a=300, sxx_m=[0, -150, -310]), FIT, criterion=criterion)["tests"]
    lives = [test["life"] for test in tests]
    assert lives[0] < lives[1] / 2 < lives[2] / 4
    if criterion:
        published = life(table(sxx=[-10, -610]), FIT, criterion=criterion, mean_stress="published")
        assert said(published, "takes a compressive mean stress for harmful")


def test_small_cycles_weigh_what_the_life_curve_says_in_every_model_of_a_fit(table):
    paths = [0.002, -0.002], [0.0006, -0.0006], [0.002, -0.002, 0.0013, *[-0.0006, 0.0006] * 1000]
    big, small, both = (life(table(exx=exx), FIT)["points"][0]["criteria"] for exx in paths)
    assert len(both) == 3
    assert both == approx({key: 1 / (1 / big[key] + 1000 / small[key]) for key in big}, rel=0.03)


def test_the_plane_does_not_jump_unless_the_published_rule_is_asked_for(table):
    """On the plane y, SWT is 370 MPa × (200 − ν σxx) / E; on the plane x it is half that."""
    for sxx in (198, 202):
        file = table(sxx=[sxx, -sxx], syy=[370, -30])
        (point,) = life(file, STEEL, criterion="swt", notch="none")["points"]
        assert point["parameter"] == approx(370 * (200 - NU * sxx) / E)
    assert said(life(file, STEEL, criterion="swt", plane="published"), "passes by a plane")
    first, second = (
        shortest(table(sxx=[200, -200], syy=[300 - d, 300 + d]), STEEL) for d in (1, -1)
    )
    assert first == approx(second, rel=0.1)


def test_one_more_twist_does_not_lengthen_a_block(case):
    result = case(
        'solver = { form = "point" }\ndamage = { criterion = "swt" }\n'
        'loads.service.axial = { control = "stress", amplitude = 150, mean = 200 }\n'
        'loads.twist.axial = { control = "stress", mean = 200 }\n'
        'loads.twist.torsion = { control = "stress", amplitude = 190 }\n'
        'blocks.without.segments = [["service", 100]]\n'
        'blocks.with.segments = [["service", 100], ["twist", 1]]\n'
    )
    without, with_twist = (block["life"] for block in result["blocks"])
    assert without == approx(result["loads"][0]["life"] / 100)
    assert with_twist <= without


def test_an_estimated_hardening_does_not_lengthen_a_life_under_stress_control(table):
    file = table(sxx_a=380, sxy_a=[0, 60, 160], phase=90)
    without = STEEL.model_copy(update={"nonproportional_hardening": 0.0})
    for material in (STEEL, read_material(FIT)):
        lives = [test["life"] for test in predict(file, material)["tests"]]
        assert lives == sorted(lives, reverse=True)
    assert predict(file, STEEL)["tests"] == predict(file, without)["tests"]
    assert said(predict(file, "ss304"), "Non-proportional hardening raises the flow stress")


@pytest.mark.parametrize("form", ["point", "2d"])
def test_a_load_past_the_ultimate_strength_has_no_fatigue_life(case, form):
    result = case(
        f'solver = {{ form = "{form}", steps = 8 }}\nmesh = {{ size = 3.0 }}\n'
        'specimen = { kind = "steel-bar" }\n'
        'loads.a.axial = { control = "stress", amplitude = 30, mean = 600 }\n'
    )
    assert result["loads"][0]["life"] == 0.25
    assert said(result, "breaks on first loading")


def test_nor_has_it_in_a_table_a_test_or_a_stored_history(table, tmp_path):
    with pytest.raises(InputError, match=r"past the ultimate strength.*--notch neuber"):
        life(table(sxx=[620, 680]), STEEL)
    for material in (STEEL, FIT):
        tests = predict(table(sxx_a=30, sxx_m=[600, 500, -600]), material)["tests"]
        assert [(test["life"] or np.inf) < 1 for test in tests] == [True, False, False]
    stress = np.outer([620, 680], AXIAL)
    strain = elastic_strain(stress, E, NU) + 0.07 * np.array([1, -0.5, -0.5, 0, 0, 0])
    write_histories(tmp_path / "h.h5", History(stress, strain))
    assert shortest(tmp_path / "h.h5", STEEL) == 0.25


@pytest.mark.parametrize("material", [STEEL, FIT], ids=["estimated", "calibrated"])
@pytest.mark.parametrize("control", ["stress", "strain"])
@pytest.mark.parametrize("seed", range(3))
def test_life_predict_and_run_agree(table, case, material, control, seed):
    rng = np.random.default_rng(seed)
    unit, names = (1.0, ("sxx", "sxy")) if control == "stress" else (1e-5, ("exx", "gxy"))
    axial, shear, mean = unit * rng.uniform([220, 0, 0], [330, 150, 60])
    phase, angles = (0, 90, 45)[seed], np.arange(48) * np.pi / 24
    waves = mean + axial * np.sin(angles), shear * np.sin(angles - np.radians(phase))
    by_life = shortest(table(**dict(zip(names, waves, strict=True))), material)
    row = {f"{names[0]}_a": [axial], f"{names[0]}_m": mean, f"{names[1]}_a": shear, "phase": phase}
    by_predict = predict(table(**row), material)["tests"][0]["life"]
    by_run = case(
        'solver = { form = "point" }\n'
        f'loads.a.axial = {{ control = "{control}", amplitude = {axial}, mean = {mean} }}\n'
        f'loads.a.torsion = {{ control = "{control}", amplitude = {shear}, phase = {phase} }}\n',
        material,
    )["loads"][0]["life"]
    assert [by_life, by_run] == approx([by_predict] * 2, rel=0.03)
