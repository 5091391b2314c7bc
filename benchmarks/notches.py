"""The notch rules against our elastoplastic solve, and against the SAE keyhole tests.

Four shapes in three metals take ten loads each. In 304 steel, whose net section flows, two.
Each load is a fixed share of the cyclic proof stress. Lives are the shortest on the surface.
The rules are summed up apart for the loads on which they warn that yielding is too widespread.
Usage: python benchmarks/notches.py [KEYHOLE_FOLDER]
"""

import csv
import itertools
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from critplane.core import Material, read_material
from critplane.geometry import MeshOptions, build_mesh, parse_specimen
from critplane.pipelines import calibrate, life
from critplane.pipelines.runs.pool import run_jobs
from critplane.postproc import assess
from critplane.solver import Channel, Load, SolverOptions, notch_response, solve, solve_unit_loads
from critplane.solver.fe.unit_loads import signals_of
from critplane.solver.notches.rules import notch_rule

RULES, CRITERIA = ("neuber", "glinka", "balanced"), ("fatemi-socie", "swt")
BAR = {"kind": "c40-notched", "gauge_length": 30}
SHAPES = {
    "V-notch, r 0.5": BAR,
    "groove, r 2": BAR | {"notch_radius": 2, "notch_angle": 0},
    "fillet, r 1": {"kind": "steel-bar", "diameter": 12, "shoulder_diameter": 20}
    | {"blend_radius": 1, "shoulder_length": 12, "gauge_length": 16},
    "notched tube": BAR | {"bore": 8, "notch_depth": 2, "notch_radius": 0.8},
}
METALS = {
    "C40": read_material("c40-cyclic"),
    "titanium": read_material("bt9"),
    "aluminium": Material(
        name="an aluminium alloy, by the uniform material law",
        youngs_modulus=72_000,
        poisson_ratio=0.33,
        yield_strength=400,
        ultimate_strength=480,
    ),
    "304 steel": read_material("ss304"),
}
LOADS = {
    # axial amplitude and mean, shear amplitude and mean, as shares of the proof stress; the lag
    "axial": (0.6, 0, 0, 0, 0),
    "axial, R = 0": (0.38, 0.38, 0, 0, 0),
    "torsion": (0, 0, 0.45, 0, 0),
    "in phase": (0.45, 0, 0.3, 0, 0),
    "90°": (0.55, 0, 0.36, 0, 90),
    "90°, with means": (0.4, 0.2, 0.27, 0.1, 90),
    "axial, R = 0.4": (0.22, 0.53, 0, 0, 0),
    "in phase, R = 0": (0.3, 0.3, 0.18, 0.18, 0),
    "twist on a pull": (0, 0.55, 0.3, 0, 0),
    "compression": (0.38, -0.38, 0, 0, 0),
}
FLOWING = "304 steel"


def ratios(shape: str, metal: str, name: str, _report: object) -> np.ndarray:
    """Rows: the solve's lives; those without a rule and by each, over them; whether it warned."""
    warnings.simplefilter("ignore")
    material, options = METALS[metal], SolverOptions(form="2d")
    *shares, lag = LOADS[name]
    axial, mean, shear, twist = np.multiply(shares, notch_rule(material, "neuber").proof_stress)
    load = Load(
        axial=Channel(control="stress", amplitude=axial, mean=mean),
        torsion=Channel(control="stress", amplitude=shear, mean=twist, phase=lag),
    )
    mesh = build_mesh(
        parse_specimen(SHAPES[shape]), MeshOptions(size=1.2), form="2d", symmetry=True
    )
    units = solve_unit_loads(mesh, material, ("axial", "torsion"), options).surface
    elastic = signals_of(load, options.steps)[1] @ units.stress
    never = material.model_copy(update={"plasticity": {"yield_stress": 9e4}})
    histories = [
        solve(mesh, material, load, options).surface,
        notch_response(elastic, Material(**dict(never))),
        *(notch_response(elastic, material, rule) for rule in RULES),
    ]
    lives = np.array([[assess(h, material, c).life.min() for c in CRITERIA] for h in histories])
    by_rule = solve(mesh, material, load, options.model_copy(update={"notch": "neuber"}))
    warned = any("too widespread" in text for text in by_rule.warnings)
    return np.vstack([lives[0], lives[1:] / lives[0], [warned, warned]])


def in_columns(pairs: np.ndarray) -> str:
    texts = ([f"{x:.2f}" if x < 100 else f"{x:.0e}" for x in pair] for pair in pairs)
    return "".join(f"{a:>8}{b:>6}" for a, b in texts)


def against_the_solve() -> None:
    cases = [case for case in itertools.product(SHAPES, METALS, LOADS) if case[1] != FLOWING]
    cases += [
        (shape, FLOWING, list(LOADS)[(i + k) % 6]) for i, shape in enumerate(SHAPES) for k in (0, 3)
    ]
    found = np.array(run_jobs([partial(ratios, *case) for case in cases], "Solving"))
    heads = "".join(f"{rule:>14}" for rule in ("none", *RULES))
    print(f"life by the rule ÷ life by the solve: {' and '.join(CRITERIA)}")
    print(f"{'':44}{'solve':>9}{heads}")
    for (shape, metal, load), (lives, *rows, warned) in zip(cases, found, strict=True):
        cells = in_columns(rows)
        print(f"{shape:16}{metal:11}{load:17}{lives[0]:9.2g}{cells}{'  warned' * bool(warned[0])}")
    is_silent, loads = found[:, -1, 0] == 0, np.array([load for *_, load in cases])
    groups = {name: is_silent & (loads == name) for name in LOADS}
    for label, members in (groups | {"all silent": is_silent, "all warned": ~is_silent}).items():
        for name, pick in (("least", np.min), ("most", np.max)) if members.any() else ():
            cells = in_columns(pick(found[members, 1:-1], axis=0))
            print(f"{f'{label}: the {name} of {members.sum()}':53}{cells}")


def keyhole(folder: Path) -> None:
    """Each metal is fitted to its published curves. No keyhole test enters the fit."""
    errors: dict[tuple[str, str, str], list[float]] = {}
    for metal in sorted(path for path in folder.iterdir() if path.is_dir()):
        with (metal / "predict.csv").open(encoding="utf-8") as file:
            tests = list(csv.DictReader(file))
        for criterion in CRITERIA:
            with tempfile.TemporaryDirectory() as scratch:
                fit = Path(scratch, "fit.toml")
                calibrate(
                    metal / "calibrate.csv", metal / "material.toml", out=fit, criterion=criterion
                )
                for rule, test in itertools.product(RULES, tests):
                    found = (
                        life(metal / test["history"], fit, notch=rule)["cases"][0]["life"] or np.inf
                    )
                    key = criterion, rule, test["name"][:2]
                    errors.setdefault(key, []).append(np.log(found / float(test["life"])))
    print(f"\n{'keyhole':28}{'tests':>6}{'median ratio':>14}{'within 3':>10}")
    for key, logs in sorted(errors.items()):
        within = np.mean(np.abs(logs) <= np.log(3))
        print(f"{', '.join(key):28}{len(logs):6}{np.exp(np.median(logs)):14.2f}{within:10.0%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    against_the_solve()
    if len(sys.argv) > 1:
        keyhole(Path(sys.argv[1]))
