"""For parts.py: a shaft with a cross hole, its three unit loads by CalculiX, and their signals."""

from pathlib import Path

import numpy as np
import solver_calculix
from scipy.signal import butter, sosfilt

from critplane.geometry import MeshOptions, build_mesh, parse_specimen
from critplane.geometry.meshes.session import gmsh_model

DIAMETER, LENGTH, HOLE = 20.0, 80.0, 5.0
MESH_SIZE = 3.5
DEVIATIONS = {"force": 9000.0, "torque": 30_000.0, "moment": 18_000.0}
"""Of the signals, in N and N·mm. Their peaks make the hole yield."""


def result(folder: Path) -> Path:
    """An .frd file whose steps are 1 N of force, and 1 N·mm of torque and of bending moment."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "shaft.step").exists():
        write_step(folder / "shaft.step")
    specimen = parse_specimen({"kind": "step", "file": "shaft.step"}, folder=folder)
    mesh = build_mesh(specimen, MeshOptions(size=MESH_SIZE))
    pull, turn = len(mesh.points) + 1, len(mesh.points) + 2
    points = np.vstack([mesh.points, np.tile([mesh.points[:, 0].max(), 0, 0], (2, 1))])
    lines = ["*NODE", *(f"{n},{x:.9f},{y:.9f},{z:.9f}" for n, (x, y, z) in enumerate(points, 1))]
    lines += ["*ELEMENT,TYPE=C3D10,ELSET=METAL"]
    lines += [",".join(map(str, [n, *cell])) for n, cell in enumerate(mesh.cells + 1, 1)]
    for name in ("moving_grip", "fixed_grip"):
        lines += [f"*NSET,NSET={name}", *map(str, mesh.faces[name] + 1)]
    lines += [f"*RIGID BODY,NSET=moving_grip,REF NODE={pull},ROT NODE={turn}"]
    lines += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "206000,0.3"]
    lines += ["*SOLID SECTION,ELSET=METAL,MATERIAL=STEEL", "*BOUNDARY", "fixed_grip,1,3"]
    for load in (f"{pull},1,1", f"{turn},1,1", f"{turn},2,1"):
        lines += ["*STEP", "*STATIC", "*CLOAD,OP=NEW", load, "*EL FILE", "S", "*END STEP"]
    solver_calculix.run("\n".join(lines) + "\n", folder)
    return folder / "job.frd"


def signals(samples: int, seed: int = 0) -> np.ndarray:
    """(samples, 3): independent Gaussian noise, low-passed at a tenth of the sampling rate."""
    white = np.random.default_rng(seed).normal(size=(samples + 500, len(DEVIATIONS)))
    noise = sosfilt(butter(4, 0.2, output="sos"), white, axis=0)[500:]
    return noise / noise.std(axis=0) * list(DEVIATIONS.values())


def write_signals(path: Path, samples: int) -> Path:
    np.savetxt(path, signals(samples), "%.6g", ",", header=",".join(DEVIATIONS), comments="")
    return path


def write_step(path: Path) -> None:
    with gmsh_model("shaft") as model:
        import gmsh

        shaft = model.occ.addCylinder(0, 0, 0, LENGTH, 0, 0, DIAMETER / 2)
        hole = model.occ.addCylinder(LENGTH / 2, 0, -DIAMETER, 0, 0, 2 * DIAMETER, HOLE / 2)
        model.occ.cut([(3, shaft)], [(3, hole)])
        model.occ.synchronize()
        gmsh.write(str(path))
