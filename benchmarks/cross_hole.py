"""A real part from its STEP file to its report: a shaft with a cross hole, which yields at the rim.

    python benchmarks/cross_hole.py [COMMAND ...]

COMMAND starts another version of critplane, which then runs the same case. Both versions' histories
are assessed by this one, so that the lives compare the solves alone.
"""

import sys
import tempfile
from pathlib import Path

import parts_shaft
from demo import CRITPLANE, timed_command

from critplane.core import read_histories, read_material
from critplane.postproc import assess

CASE = """
material = "c40-cyclic"
specimen = { kind = "step", file = "shaft.step" }
mesh = { size = 3 }

[loads.a]
axial = { control = "force", amplitude = 25000 }
torsion = { control = "force", amplitude = 120000, phase = 90 }
"""


def measure(name: str, command: list, folder: Path) -> tuple[float, float]:
    seconds, peak = timed_command([*command, "run", folder / "case.toml", "--out", folder / name])
    history = read_histories(folder / name / "histories.h5")["a"]
    life = assess(history.surface, read_material("c40-cyclic"), "fatemi-socie").life.min()
    print(
        f"{name}: {history.info['unknowns']:,} unknowns, {history.info['cycles']} cycles, "
        f"{seconds:.0f} s, {peak / 1e9:.2f} GB, shortest life {life:,.0f}"
    )
    return seconds, life


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        parts_shaft.write_step(folder / "shaft.step")
        (folder / "case.toml").write_text(CASE)
        seconds, life = measure("this", [CRITPLANE], folder)
        if sys.argv[1:]:
            slower, other = measure("other", sys.argv[1:], folder)
            print(
                f"{slower / seconds:.1f} times as fast; the life differs by {life / other - 1:.2%}"
            )
