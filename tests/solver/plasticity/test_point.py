import numpy as np
import pytest

from critplane.core import CritplaneWarning, InputError, SolveError, read_material
from critplane.core.materials.material import BackStress, Hardening
from critplane.core.tensors import contract, rotate, von_mises
from critplane.solver import Channel, Load, Plasticity, plasticity_for, solve_point, tube_response
from critplane.solver.plasticity.point import drive, stabilise

STRESSES = [False] * 6
ANGLE = np.linspace(0, 2 * np.pi, 48, endpoint=False)
SS304 = read_material("ss304")
C40 = read_material("c40-cyclic").model_copy(update={"nonproportional_hardening": 0.0})


def path_of(**components):
    columns = {"xx": 0, "yy": 1, "xy": 3}
    path = np.zeros((1, len(components["xx"]), 6))
    for name, values in components.items():
        path[0, :, columns[name]] = values
    return path


def explicit(**constants):
    return C40.model_copy(update={"plasticity": Hardening(**constants)})


def test_linear_kinematic_loop_of_code_aster_sslv135h():
    modulus = 200000 * 50000 / (200000 - 50000)
    hardening = Hardening(yield_stress=150, back_stresses=(BackStress(modulus=modulus),))
    path = path_of(xx=[200, -100, -200, 100])
    loop = stabilise(Plasticity(200000, 0.3, hardening), path, STRESSES)
    stress, strain = loop.stress[0], loop.strain[0]
    assert strain[0, :2] == pytest.approx([1.75e-3, -6.75e-4], rel=1e-6)
    assert np.ptp(strain[:, 0] - strain[:, 1]) / 2 == pytest.approx(2.425e-3, rel=1e-6)
    work = contract(stress + np.roll(stress, -1, 0), np.roll(strain, -1, 0) - strain).sum() / 2
    assert work == pytest.approx(0.45, rel=1e-6)


SSNP15A = Plasticity(
    195000, 0.3, Hardening(yield_stress=181, isotropic_modulus=195000 * 1930 / (195000 - 1930))
)


@pytest.mark.parametrize(
    ("xx", "xy", "expected"),
    [
        ([151.2], [93.1], (0.0148297, 0.0136014, 0.0205473)),
        ([151.2, 257.2], [93.1, 33.1], (0.035265, 0.020471, 0.042329)),
    ],
)
def test_step_control_finds_the_exact_strains_of_code_aster_ssnp15a(xx, xy, expected):
    result = drive(SSNP15A, path_of(xx=xx, xy=xy), STRESSES)
    found = *result.strain[0, -1, [0, 3]], result.info["accumulated_plastic_strain"][0]
    assert found == pytest.approx(expected, rel=5e-5)


def test_forty_backward_euler_steps_of_code_aster_ssnp15a():
    state, strain, tangent = SSNP15A.initial_state(1), np.zeros((1, 6)), np.empty((1, 6, 6))
    for goal in path_of(xx=np.linspace(151.2, 257.2, 41), xy=np.linspace(93.1, 33.1, 41))[0]:
        for _ in range(8):
            misfit = goal - SSNP15A.stress(strain, state, tangent=tangent)[0]
            strain += np.linalg.solve(tangent[0], misfit)
        state = SSNP15A.update(strain, state)[1]
    found = *strain[0, [0, 3]], SSNP15A.accumulated_plastic_strain(state)[0]
    assert found == pytest.approx((0.0353247, 0.0203514, 0.0423293), abs=1e-7)


NL1 = Plasticity(250000, 0.25, Hardening(yield_stress=5))
NL1_PATH = 2.5e-5 * path_of(xx=[1, 2, 2, 2, 1, 0, 0, 0], yy=[0, 0, 1, 2, 2, 2, 1, 0])


def test_step_control_finds_the_corner_stresses_of_nafems_nl1():
    stress = drive(NL1, NL1_PATH, [True] * 6).stress[0]
    assert von_mises(stress) == pytest.approx([5, 5, 5, 5, 5, 5, 3.917, 5], rel=1e-3)


def test_one_step_a_leg_of_nafems_nl1_is_far_off():
    state = NL1.initial_state(1)
    for strain in NL1_PATH[0, :7]:
        stress, state = NL1.update(strain[None], state)
    assert von_mises(stress) == pytest.approx(3.214, abs=5e-4)


def test_torsion_follows_the_cyclic_curve_by_von_mises():
    plastic = 0.004
    tau = 915 * plastic**0.131 / 3**0.5
    load = Load(torsion=Channel(amplitude=tau / C40.shear_modulus + 3**0.5 * plastic))
    stress = solve_point(C40, load).stress[0]
    assert np.abs(stress).max(axis=0) == pytest.approx([0, 0, 0, 0, 0, tau], rel=0.006, abs=0.01)


def test_each_channel_keeps_its_own_control():
    axial = Channel(control="stress", amplitude=150)
    load = Load(axial=axial, torsion=Channel(amplitude=0.006, phase=90))
    history = solve_point(C40, load)
    found = np.column_stack([history.channels["stress"], history.channels["gamma"]])
    assert found == pytest.approx(load.values(history.time)[:, :2])


def test_a_perfectly_plastic_circle_has_its_closed_form_lag():
    """In steady rotation the stress is along the flow, and lags the strain by acos(τy / G γa)."""
    model, gamma = Plasticity(260000, 0.3, Hardening(yield_stress=100 * 3**0.5)), 0.002
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    path = np.zeros((1, 120, 6))
    path[0, :, 3], path[0, :, 5] = gamma / 2 * np.cos(angle), gamma / 2 * np.sin(angle)
    stress = stabilise(model, path, [True] * 6, tolerance=1e-5).stress[0, 0]
    assert np.degrees(np.arctan2(stress[5], stress[3])) == pytest.approx(60, abs=0.05)


@pytest.mark.parametrize("name", ["ss304-2", "ss304-8", "ss304-10"])
def test_corners_alone_give_the_stresses_of_a_finely_sampled_path(name):
    load = Load(axial=Channel(amplitude=0.004), torsion=Channel(amplitude=0.007), path=name)
    coarse = solve_point(C40, load, steps=1)
    fine = tube_response(C40, *load.values(np.arange(4000) / 4000).T[:2]).stress[0, ::500]
    assert coarse.stress[0][:, [0, 5]] == pytest.approx(
        fine[(coarse.time * 8).round().astype(int)][:, [0, 3]], abs=0.004 * fine.max()
    )


def test_the_first_sample_and_the_sense_of_shear_do_not_matter():
    exx, gxy = 0.001 + 0.004 * np.sin(ANGLE), 0.006 * np.sin(2 * ANGLE + 0.4)
    stress = tube_response(SS304, exx, gxy).stress[0]
    other = tube_response(SS304, np.roll(exx, 17), -np.roll(gxy, 17)).stress[0]
    assert np.roll(other, -17, axis=0) * [1, 1, 1, -1, 1, 1] == pytest.approx(stress, abs=1e-6)


def test_a_batch_is_its_points_and_turns_with_them():
    model, turn = plasticity_for(SS304), np.array([[0.6, 0.8, 0], [0, 0, 1], [0.8, -0.6, 0]])
    path = path_of(xx=0.004 * np.sin(ANGLE), xy=0.003 * np.cos(ANGLE))
    both = stabilise(model, np.vstack([path, rotate(path, turn)]), [True] * 6).stress
    assert both[1] == pytest.approx(rotate(both[0], turn), abs=0.005 * both.max())


def test_a_circle_hardens_by_one_plus_alpha_and_a_line_not_at_all():
    plain = SS304.model_copy(update={"nonproportional_hardening": 0.0})
    exx = 0.02 * np.sin(ANGLE)
    line, circle = 3**0.5 * exx, 3**0.5 * 0.02 * np.cos(ANGLE)
    assert tube_response(SS304, exx, line).stress == pytest.approx(
        tube_response(plain, exx, line).stress
    )
    loop = tube_response(SS304, exx, circle)
    assert loop.info["hardening_factor"] == pytest.approx(2.27, rel=0.01)
    assert loop.info["cycles"] <= 8
    stress = loop.channels["stress"]
    assert abs(stress.max() + stress.min()) < 0.01 * np.ptp(stress)


def test_at_r_zero_the_loop_hangs_from_the_curve_by_masings_rule():
    """The peak is on the cyclic curve, the range on the doubled curve, and nothing drifts."""
    peak, span = 450.0, 700.0
    top = peak / 206000 + (peak / 915) ** (1 / 0.131)
    bottom = top - span / 206000 - 2 * (span / 2 / 915) ** (1 / 0.131)
    loop = tube_response(C40, [top, bottom], [0, 0])
    tips = [loop.stress[0, :, 0].max(), loop.stress[0, :, 0].min()]
    assert tips == pytest.approx([peak, peak - span], abs=0.005 * (peak + span))
    assert loop.info["cycles"] == 2


def test_the_corners_of_a_path_alone_give_its_whole_loop():
    """Perfect plasticity dissipates 4 σy (εa − σy/E) in a cycle; two samples enclose no area."""
    loop = tube_response(explicit(yield_stress=200), [0.01, -0.01], [0, 0])
    stress, strain = (
        np.append(each[0, :, 0], each[0, 0, 0]) for each in (loop.stress, loop.strain)
    )
    elastic = 200 / explicit(yield_stress=200).youngs_modulus
    assert np.trapezoid(stress, strain) == pytest.approx(4 * 200 * (0.01 - elastic), rel=0.02)


def test_classical_back_stresses_relax_the_mean_stress():
    material = explicit(yield_stress=200, back_stresses=[{"modulus": 50000, "recovery": 400}])
    stress = tube_response(material, [0.002, 0.01], [0, 0]).stress[0, :, 0]
    assert abs(stress.max() + stress.min()) < 1e-3 * np.ptp(stress)


def test_ratcheting_is_reported_at_the_armstrong_frederick_rate():
    """Lemaitre and Chaboche:  δεp = ln[(r² − (σmin + k)²) / (r² − (σmax − k)²)] / γ,  r = C/γ."""
    material = explicit(yield_stress=200, back_stresses=[{"modulus": 100000, "recovery": 500}])
    rate = np.log((200**2 - 60**2) / (200**2 - 80**2)) / 500
    with pytest.warns(CritplaneWarning, match=f"Ratcheting.*grows by {rate:.2g} a cycle"):
        solve_point(
            material, Load(axial=Channel(control="stress", amplitude=270, mean=10)), steps=4
        )


def test_ratcheting_to_collapse_is_an_error():
    load = Load(axial=Channel(control="stress", mean=150), torsion=Channel(amplitude=0.01))
    with pytest.raises(SolveError, match="Ratcheting ends in collapse"):
        solve_point(explicit(yield_stress=200), load)


def test_the_limit_load_is_carried_and_an_overload_is_not():
    def pull(stress):
        load = Load(axial=Channel(control="stress", amplitude=stress))
        return solve_point(explicit(yield_stress=200), load)

    assert pull(199.9).strain.max() == pytest.approx(199.9 / 206000)
    with pytest.raises(SolveError, match="Plastic collapse"):
        pull(200.1)


def test_isotropic_hardening_runs_to_saturation():
    material = explicit(yield_stress=200, isotropic_saturation=100, isotropic_rate=10)
    assert tube_response(material, [0.01, -0.01], [0, 0]).stress.max() == pytest.approx(300, 2e-3)


@pytest.mark.parametrize(
    "load",
    [Load(bending=Channel(amplitude=0.01)), Load(axial=Channel(control="force", amplitude=9))],
)
def test_a_point_refuses_loads_that_need_a_specimen(load):
    with pytest.raises(InputError, match="has no size"):
        solve_point(C40, load)


@pytest.mark.parametrize(
    ("exx", "message"),
    [([0.5, -0.5], "percent"), ([np.nan, 0], "finite"), ([0.01], "equally long")],
)
def test_bad_strain_paths_are_refused(exx, message):
    with pytest.raises(InputError, match=message):
        tube_response(C40, exx, [0, 0])


@pytest.mark.parametrize("phase", [0, 90, 180, 270])
def test_the_first_excursion_of_a_closed_loop_is_not_ratcheting(phase):
    load = Load(axial=Channel(control="stress", amplitude=350, mean=250, phase=phase))
    loop = solve_point(read_material("c40"), load, steps=8)
    assert loop.strain.max() == pytest.approx(600 / 206000 + 0.1 * (600 - 537) / (715 - 537))
    assert loop.warnings == ()


def test_a_load_of_too_many_steps_is_refused_before_it_is_solved():
    load = Load(axial=Channel(amplitude=0.004), torsion=Channel(amplitude=0.004, frequency=1000))
    with pytest.raises(InputError, match="about 10,000,000 steps"):
        solve_point(C40, load, steps=10_000)
