"""The history that counts at the surface of a solved specimen, once its notches have support."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import warn
from ...core.histories.gradients import relative_gradient
from ...core.histories.history import TENSORS, History
from ...core.materials.material import Material
from ...core.materials.support import gradient_factor, support_of
from ...core.tensors import Array


def supported(history: History, material: Material) -> History:
    """A solve's probes and surface, with the material's notch support; without any, as they are.

    The points keep their places. A probe that has a depth of its own stands as it is. Under
    the point method, the surface's info gets the "fall" of stress across each cell that is read.
    """
    support, below = support_of(material), history.below
    if support.kind == "none" or "support" in history.info:
        return history
    if below is None or below.info.get("depth") != support.depth:
        if "form" in history.info and history.info["form"] != "point":
            warn(
                "This solve did not record the stress at the depth that the material's notch "
                "support needs, so the lives are those at the root. Solve again with this material."
            )
        return history
    changed: dict[str, Any] = {name: getattr(below, name) for name in TENSORS}
    if support.kind == "gradient":
        factor = gradient_factor(material, gradients(history))[:, None, None]
        changed = {n: each / factor for n in TENSORS if (each := getattr(history, n)) is not None}
    info = {**history.info, "support": support.kind}
    if support.depth and "cell_depths" in below.info:
        info |= {"depth": support.depth, "fall": gradients(history) * below.info["cell_depths"]}
    return replace(
        history,
        **changed,
        below=None,
        info=info,
        surface=history.surface and supported(history.surface, material),
    )


def gradients(history: History) -> Array:
    """G in 1/mm at each point of a history that has `below`."""
    assert history.below
    apart = np.asarray(history.coordinates) - np.asarray(history.below.coordinates)
    return relative_gradient(history, history.below, np.linalg.norm(apart, axis=1))
