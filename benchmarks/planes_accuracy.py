"""Does the default search miss planes? It is set against a 1° scan of random histories.

Usage: python benchmarks/planes_accuracy.py [HISTORIES]
"""

import sys
import warnings

import numpy as np
import planes_reference as reference

from critplane.core import CritplaneWarning, History, Material
from critplane.postproc import Assessment, assess, scan_planes

MATERIAL = Material(
    name="steel",
    youngs_modulus=reference.MODULUS,
    poisson_ratio=reference.POISSON,
    yield_strength=reference.YIELD,
    ultimate_strength=800,
    criteria=reference.CONSTANTS,
)
KINDS = {"one harmonic": 1, "three harmonics": 3, "white noise": 0}
FORMULA = {"plane": "max-parameter", "counting": "none", "mean_stress": "published"}
"""The options under which a search seeks the greatest value of the printed formula."""


def mixed(count: int) -> History:
    parts = [reference.random_histories(-(-count // 3), k, seed=k) for k in KINDS.values()]
    stress, strain = (np.concatenate(arrays)[:count] for arrays in zip(*parts, strict=True))
    return History(stress, strain)


def report(label: str, ratio: np.ndarray, result: Assessment) -> None:
    print(
        f"{label:34}{len(ratio):10}{max(1 - ratio.min(), 0):17.4%}{(ratio < 0.999).sum():12}"
        f"{result.evaluations.mean():13.0f}"
    )


def main(count: int) -> None:
    warnings.simplefilter("ignore", CritplaneWarning)
    normals = reference.spiral(20_000)
    planes = reference.Planes(normals)
    heading = f"{'histories':>10}{'worst shortfall':>17}{'over 0.1 %':>12}{'evaluations':>13}"
    print(f"32 steps; a third each of: {', '.join(KINDS)}. Plane of the greatest parameter.")
    print(f"\n{'Parameter, independent scan':34}{heading}")
    for name in reference.PARAMETERS:
        history = mixed(count if name == "fatemi-socie" else count // 20)
        result = assess(history, MATERIAL, name, **FORMULA)
        dense = reference.dense_maximum(name, history.stress, history.strain, planes)
        report(name, result.parameter / dense, result)

    history = mixed(count // 50)
    print(f"\n{'Parameter, scan_planes':34}{heading}")
    for name in ("wang-brown", "shang", "ince-glinka-energy", "ince-glinka-strain", "max-variance"):
        # The variance is what its published rule seeks; its damage comes from the shear's range.
        rule = {"plane": "published"} if name == "max-variance" else {}
        result = assess(history, MATERIAL, name, **FORMULA | rule)
        scan = scan_planes(
            history, MATERIAL, name, normals, counting="none", mean_stress="published"
        )
        report(name, result.parameter / scan.parameter.max(axis=1), result)

    print(f"\n{'Counted damage, scan_planes':34}{heading}")
    for name in ("fatemi-socie", "swt", "findley", "hybrid", "ince-glinka-energy"):
        result = assess(history, MATERIAL, name, plane="max-parameter")
        scan = scan_planes(history, MATERIAL, name, normals)
        report(name, result.damage / scan.damage.max(axis=1), result)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
