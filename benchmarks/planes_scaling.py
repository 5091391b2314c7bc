"""Time and memory against points and counted steps, and the warm start of `critplane life`.

It writes a history file of 3 GB in a temporary folder. Linux or macOS.
Usage: python benchmarks/planes_scaling.py
"""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import planes_reference as reference
from planes_accuracy import MATERIAL
from scipy.signal import lfilter

from critplane.core import CritplaneWarning, History, open_histories, write_material
from critplane.core.tensors import elastic_strain
from critplane.postproc import assess

SIZES = (100_000, 1_000_000)


def write_field(path: Path, points: int) -> None:
    with h5py.File(path, "w") as file:
        file.attrs["format_version"] = 1
        stress, strain = (
            file.create_dataset(n, (points, 32, 6), float) for n in ("stress", "strain")
        )
        for start in range(0, points, 5000):
            rows = slice(start, start + 5000)
            stress[rows], strain[rows] = reference.random_histories(5000, 1, seed=start)


def assess_field(path: Path) -> tuple[float, float]:
    """Seconds, and this process's peak memory in MB."""
    warnings.simplefilter("ignore", CritplaneWarning)
    with open_histories(path) as cases:
        (field,) = cases.values()
        assess(field.chunk(0, 2), MATERIAL)
        start = time.perf_counter()
        assess(field, MATERIAL)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def points(folder: Path) -> None:
    times = []
    for size in SIZES:
        write_field(folder / "field.h5", size)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, memory = fresh.submit(assess_field, folder / "field.h5").result()
        times.append(seconds)
        print(f"{size:9} points of 32 steps: {seconds:6.1f} s, {memory:.0f} MB")
    print(f"ten times the points: {times[1] / times[0]:.1f} times the time\n")


def steps() -> None:
    """Random vibration in all six components, with about eight steps a cycle."""
    noise = np.random.default_rng(0).normal(0, [20, 12, 6, 12, 4, 8], (SIZES[-1], 6))
    stress = lfilter([1], [1, -1.3, 0.85], noise, axis=0)
    strain = elastic_strain(stress, reference.MODULUS, reference.POISSON)
    for counting in ("rainflow", "wang-brown"):
        assess(History(stress[:100], strain[:100]), MATERIAL, counting=counting)
        times = []
        for size in SIZES:
            start = time.process_time()
            result = assess(History(stress[:size], strain[:size]), MATERIAL, counting=counting)
            times.append(time.process_time() - start)
            print(f"{size:9} steps, {counting}: {times[-1]:6.1f} s, {result.evaluations[0]} planes")
        print(f"ten times the steps: {times[1] / times[0]:.1f} times the time\n")


def warm_start(folder: Path) -> None:
    stress, _ = reference.random_histories(1, 1, seed=0)
    header = "sxx,syy,szz,sxy,syz,sxz"
    np.savetxt(folder / "small.csv", stress[0] / 2, delimiter=",", header=header, comments="")
    write_material(MATERIAL, folder / "steel.toml")
    command = [Path(sys.executable).with_name("critplane"), "life", "small.csv"]
    times = []
    for _ in range(4):
        start = time.perf_counter()
        subprocess.run(
            [*command, "--material", "steel.toml"], cwd=folder, check=True, capture_output=True
        )
        times.append(time.perf_counter() - start)
    print(f"a warm critplane life on a CSV of 32 steps: {min(times[1:]):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        points(Path(scratch))
        steps()
        warm_start(Path(scratch))
