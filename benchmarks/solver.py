"""Accuracy, time and memory of the finite-element solve, and CalculiX on the same job.

Usage: python benchmarks/solver.py [PART ...] [--keep FOLDER]

The parts are bt9, studies, tube, hole, forms and scale; all of them by default. CalculiX (`ccx`)
takes minutes on the tube and the hole: with --keep its files stay in FOLDER, and an unchanged job
is not run again.
Every solve has one thread. A solve's time holds set-up and factorisation, but not meshing.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import parts_shaft
import solver_calculix as calculix

from critplane.core import CritplaneWarning, Material, read_material
from critplane.core.materials.material import Hardening
from critplane.core.ranks import is_root, world
from critplane.core.tensors import von_mises
from critplane.geometry import MeshOptions, Probe, build_mesh, parse_specimen
from critplane.postproc import assess
from critplane.solver import Channel, Load, SolverOptions, estimate_memory, solve, solve_point

STEEL = Material(
    name="steel",
    youngs_modulus=200_000,
    poisson_ratio=0.3,
    yield_strength=300,
    ultimate_strength=500,
    plasticity=Hardening(yield_stress=300, isotropic_modulus=2000),
)
CIRCLE = Load(
    axial=Channel(control="displacement", amplitude=0.1),
    torsion=Channel(control="displacement", amplitude=1.5, mean=1.5, phase=90),
)
"""90° out of phase, and unloaded at its start. The gauge strains reach about three times yield."""
AT_THE_HOLE = Load(
    axial=Channel(control="displacement", amplitude=0.06),
    torsion=Channel(control="displacement", amplitude=0.2, mean=0.2, phase=90),
)
"""On the shaft with a cross hole, whose rim yields while its net section does not."""
HOLE_SIZE, HOLE_STEPS = 9.0, 48
AS_CALCULIX = SolverOptions(steps=96, step_control=False, max_cycles=1, equilibrium_tolerance=3e-3)
"""The same backward Euler steps, and a tolerance near CalculiX's 0.5 % of the mean nodal force."""
DEFAULTS = SolverOptions(max_cycles=1)
JOBS = {
    "calculix": (STEEL, CIRCLE, AS_CALCULIX),
    "scale": (
        read_material("bt9"),
        Load(axial=Channel(amplitude=0.01), torsion=Channel(amplitude=0.0173, phase=90)),
        SolverOptions(steps=16, step_control=False, max_cycles=1, equilibrium_tolerance=3e-3),
    ),
}
"""What a new process can be asked to solve."""
_AT_CENTRE = {"tetra10": [-1 / 8] * 4 + [1 / 4] * 6, "hexahedron20": [-1 / 4] * 8 + [1 / 4] * 12}
"""The shape functions at the centre of a cell."""
SMALL, LARGE = 1.4, 0.75
"""Cell sizes that give the whole BT9 tube about 20,000 and 100,000 unknowns."""


def mesh_of(kind, size=1.0, **options):
    return build_mesh(parse_specimen({"kind": kind}), MeshOptions(size=size), **options)


def timed(*arguments):
    start = time.perf_counter()
    return solve(*arguments), time.perf_counter() - start


def warm_up() -> None:
    """Load DOLFINx and the compiled code."""
    for form in "3d", "2d":
        solve(mesh_of("bt9-tube", 3, form=form, symmetry=True), STEEL, CIRCLE, AS_CALCULIX)


def amplitudes(values):
    return np.ptp(values, axis=0) / 2


def bt9() -> None:
    material, axial, shear = read_material("bt9"), Channel(amplitude=0.01), {"amplitude": 0.0173}
    loads = {
        "axial": ("bt9-solid", Load(axial=axial)),
        "torsion": ("bt9-tube", Load(torsion=Channel(**shear))),
        "out-of-phase": ("bt9-tube", Load(axial=axial, torsion=Channel(**shear, phase=90))),
    }
    print(
        "load          unknowns cycles seconds  strain error  stress against point  life, 2x steps"
    )
    for name, (kind, load) in loads.items():
        mesh = mesh_of(kind, symmetry=True)
        history, seconds = timed(mesh, material, load)
        asked = amplitudes(load.values(history.time))[:2]
        found = amplitudes(history.strain[0])[[0, 5]] * [1, 2]
        point = solve_point(material, load, steps=history.steps).stress[0]
        halved = solve(mesh, material, load, SolverOptions(steps=2 * history.steps))
        lives = [assess(each, material, "fatemi-socie").life[0] for each in (history, halved)]
        print(
            f"{name:13} {history.info['unknowns']:8} {history.info['cycles']:6} {seconds:7.2f} "
            f"{np.abs(found[asked > 0] / asked[asked > 0] - 1).max():13.2%} "
            f"{np.abs(history.stress[0] - point).max() / von_mises(point).max():21.2%} "
            f"{lives[1] / lives[0] - 1:+15.2%}"
        )


def studies() -> None:
    tube, bar = (mesh_of(kind, form="2d", symmetry=True) for kind in ("ss304-tube", "c40-notched"))
    paths = [
        Load(axial=Channel(amplitude=a), torsion=Channel(amplitude=1.74 * a), path=f"ss304-{n}")
        for a in (0.0025, 0.004)
        for n in range(1, 14)
    ]
    notch = [
        Load(
            axial=Channel(control="stress", amplitude=stress, mean=mean),
            torsion=Channel(control="stress", amplitude=stress, mean=mean, phase=phase),
        )
        for stress, mean in ((100, 0), (200, 0), (67, 67), (158, 158))
        for phase in (0, 90)
    ]
    for name, mesh, loads in (
        ("ss304", tube, paths),
        ("c40", bar, notch),
        ("c40-cyclic", bar, notch),
    ):
        seconds = sum(timed(mesh, read_material(name), load)[1] for load in loads)
        print(f"{len(loads)} loads on {name} in 2D: {seconds:.1f} s")


def tube(keep: Path | None) -> None:
    """Hexahedra, and the whole gauge yields."""
    mesh = mesh_of("bt9-tube", SMALL)
    theirs = against_calculix(mesh, CIRCLE, AS_CALCULIX, keep and keep / "tube")
    whole = in_new_process("calculix", SMALL)["process"]
    print(f"the first, with Python's start and meshing {whole:.2f} s: {theirs / whole:.1f} times")


def hole(keep: Path | None) -> None:
    """Tetrahedra, and only the rim of a cross hole yields."""
    with tempfile.TemporaryDirectory() as scratch:
        parts_shaft.write_step(Path(scratch) / "shaft.step")
        specimen = parse_specimen({"kind": "step", "file": "shaft.step"}, folder=Path(scratch))
        mesh = build_mesh(specimen, MeshOptions(size=HOLE_SIZE))
    options = AS_CALCULIX.model_copy(update={"steps": HOLE_STEPS})
    against_calculix(mesh, AT_THE_HOLE, options, keep and keep / "hole")


def against_calculix(mesh, load, options, keep: Path | None) -> float:
    """Compares the grip's reactions, and the stress in the cell nearest to the first probe."""
    solve(mesh, STEEL, load, options)  # compiles what this kind of mesh needs
    default, first = timed(mesh, STEEL, load, DEFAULTS)
    centres = np.einsum("n,cnx->cx", _AT_CENTRE[mesh.cell_type], mesh.points[mesh.cells])
    cell = int(np.linalg.norm(centres - default.coordinates[0], axis=1).argmin())
    probe = Probe("centre", centres[cell], default.normals[0], depth=0.1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or Path(scratch)
        theirs = calculix.run(calculix.deck(mesh, STEEL, load, options.steps, cell), folder)
        (times, reactions), stress = calculix.reactions(mesh, folder), calculix.stresses(folder)
    runs = [timed(replace(mesh, probes=(probe,)), STEEL, load, options) for _ in range(3)]
    history, ours = runs[0][0], np.median([seconds for _, seconds in runs])
    defaults = [first, *(timed(mesh, STEEL, load, DEFAULTS)[1] for _ in range(2))]
    slower = np.median(defaults)
    yielded = history.surface.plastic_strain.any(axis=(1, 2)).mean()
    print(f"{history.info['unknowns']} unknowns, {history.steps} steps, one core each")
    print(f"{yielded:.0%} of the surface nodes yield")
    for name, values, expected in (
        ("force", history.channels["force"], reactions[:, 0]),
        ("torque", history.channels["torque"], reactions[:, 1]),
        ("von Mises stress", von_mises(history.stress[0]), von_mises(stress)),
    ):
        found = np.interp(times, history.time, values, period=1)
        print(f"{name}: differs by {np.abs(found - expected).max() / np.abs(expected).max():.2%}")
    print(f"CalculiX {theirs:.1f} s, critplane {ours:.2f} s: {theirs / ours:.1f} times faster")
    print(f"with the default steps and tolerances {slower:.2f} s: {theirs / slower:.1f} times")
    print("  the median of", ", ".join(f"{seconds:.2f}" for seconds in defaults))
    exact = solve(mesh, STEEL, load, DEFAULTS.model_copy(update={"equilibrium_tolerance": 1e-5}))
    for name in ("stress", "strain"):
        found, expected = (np.ptp(getattr(each.surface, name), axis=1) for each in (default, exact))
        error = np.abs(found - expected).max() / expected.max()
        print(f"  ranges of {name} differ from those at a tolerance of 1e-5 by {error:.2%}")
    return theirs


def forms() -> None:
    meshes = {
        "whole": mesh_of("bt9-tube", SMALL),
        "half sector": mesh_of("bt9-tube", SMALL, symmetry=True),
        "2D": mesh_of("bt9-tube", SMALL, form="2d", symmetry=True),
    }
    runs = {name: timed(mesh, STEEL, CIRCLE, AS_CALCULIX) for name, mesh in meshes.items()}
    whole, slowest = runs["whole"]
    for name, (history, seconds) in runs.items():
        difference = np.abs(history.stress - whole.stress).max() / von_mises(whole.stress).max()
        print(
            f"{name:12} {history.info['unknowns']:6} unknowns {seconds:6.2f} s, gain "
            f"{slowest / seconds:5.1f}, probe stress differs by {difference:.2%}"
        )


def scale() -> None:
    print("unknowns ranks seconds iterations  GB, all ranks  GB estimated for one")
    for size in SMALL, LARGE:
        for ranks in 1, 2:
            run = in_new_process("scale", size, ranks)
            print(
                f"{run['unknowns']:8} {ranks:5} {run['seconds']:7.1f} {run['iterations']:10} "
                f"{run['bytes'] / 1e9:14.2f} {run['estimate'] / 1e9:21.2f}"
            )


def in_new_process(job: str, size: float, ranks: int = 1) -> dict:
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    command = [mpiexec, "-n", str(ranks)] * (ranks > 1) + [sys.executable, __file__]
    start = time.perf_counter()
    output = subprocess.check_output([*command, "--worker", job, str(size)], text=True)
    return json.loads(output) | {"process": time.perf_counter() - start}


def worker(job: str, size: str) -> None:
    mesh = mesh_of("bt9-tube", float(size))
    history, seconds = timed(mesh, *JOBS[job])
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak = world().allreduce(peak) if world() else peak
    estimate = estimate_memory(len(mesh.points), JOBS[job][2])
    if is_root():
        print(json.dumps({**history.info, "seconds": seconds, "bytes": peak, "estimate": estimate}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--worker", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", CritplaneWarning)
    if arguments.worker:
        worker(*arguments.worker)
        return
    parts = {
        "bt9": bt9,
        "studies": studies,
        "tube": lambda: tube(arguments.keep),
        "hole": lambda: hole(arguments.keep),
        "forms": forms,
        "scale": scale,
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    warm_up()
    for name in arguments.parts or parts:
        if name in ("tube", "hole") and not shutil.which("ccx"):
            print(f"\n== {name}: skipped. Debian and Ubuntu: apt install calculix-ccx")
            continue
        print(f"\n== {name}", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
