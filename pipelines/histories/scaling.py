"""Safety factors of a stored history: what it would be under a multiple of its load."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ...core.errors import CritplaneError, muted, warn
from ...core.histories.history import History
from ...core.progress import Progress
from ...core.tensors import Array, IntArray, von_mises
from ...postproc.parts.safety import BEYOND_ANY_METAL, load_factors
from ...postproc.parts.screening import Factors
from ...solver.notches.rules import notch_rule
from ...solver.plasticity.model import plasticity_for
from ...solver.plasticity.point import stabilise
from ..inputs.history_input import OpenHistory
from ..inputs.true_response import Response, true_response
from ..parts.method import Method

_CHUNK_STEPS = 2**20

type Scaled = Callable[[IntArray, Array], History | OpenHistory]
"""(some points of a chunk, a factor on the load of each) → their true histories."""


def stored_factors(response: Response, method: Method, lives: Array, progress: Progress) -> Factors:
    """`lives` are the design lives under the load as it is.

    Where the scaled history is modelled, its lives are first brought to agree with those.
    """
    given, values = response.given, np.empty(response.given.points)
    is_local = given.points == 1 and given.info.get("form", "point") == "point"
    is_linear = response.kind == "linear-elastic" or method.notch == "none"
    size = max(_CHUNK_STEPS // given.steps, 1)
    with muted():
        for start in range(0, given.points, size):
            progress("Safety factors", start / given.points)
            own = slice(start, min(start + size, given.points))
            chunk = replace(given.chunk(own.start, own.stop), info=given.info)
            if is_linear or (is_local and response.kind == "true-stress"):
                scaled: Scaled = partial(_taken_anew, chunk, response, method)
            elif is_local:
                scaled = partial(_driven, chunk, method)
            else:
                scaled = _by_notch_rule(response.history.chunk(own.start, own.stop), method)
            peaks = np.maximum(von_mises(chunk.stress).max(axis=1), 1e-300)
            values[own] = _solved(scaled, method, lives[own], BEYOND_ANY_METAL / peaks, is_local)
    progress("Safety factors", 1.0)
    if not (is_linear or is_local):
        warn(
            "These stresses are not proportional to the load, so the safety factors are estimates: "
            "the neuber rule carries each history to another load. Solve at that load to confirm."
        )
    return Factors(values, np.full(given.points, not (is_linear or is_local)))


def _solved(scaled: Scaled, method: Method, lives: Array, most: Array, may_break: bool) -> Array:
    def modelled(rows: IntArray, scale: Array) -> Array:
        try:
            return method.design_life(method.assess(scaled(rows, scale)))
        except CritplaneError:
            if may_break:  # The material point cannot bear this multiple even once.
                return np.zeros(1)
            raise

    ones = np.ones(len(lives))
    with np.errstate(divide="ignore", invalid="ignore"):
        bias = lives / modelled(np.arange(len(lives)), ones)
    bias = np.where(np.isfinite(bias) & (bias > 0), bias, 1.0)
    return load_factors(
        lambda rows, scale: bias[rows] * modelled(rows, scale),
        cast(float, method.target),
        ones,
        lives=lives,
        most=most,
    )


def _taken_anew(
    chunk: History, response: Response, method: Method, rows: IntArray, scale: Array
) -> OpenHistory:
    factor = scale[:, None, None]
    scaled = History(factor * chunk.stress[rows], factor * chunk.strain[rows], chunk.time)
    notch = "auto" if response.kind == "true-stress" else response.rule or "none"
    scaled = replace(scaled, info=chunk.info)
    return true_response(scaled, method.material, notch, method.criterion).history


def _driven(chunk: History, method: Method, _rows: IntArray, scale: Array) -> History:
    """A test's strains are multiplied, or its stresses if they were controlled. Free stays free."""
    sizes = np.abs(chunk.stress[0]).max(axis=0)
    by_strain = (sizes > 1e-3 * sizes.max()) & (not chunk.info.get("load_controlled"))
    path = scale[0] * np.where(by_strain, chunk.strain, chunk.stress)
    return replace(stabilise(plasticity_for(method.material), path, by_strain), time=chunk.time)


def _by_notch_rule(true: History, method: Method) -> Scaled:
    rule = notch_rule(method.material, "neuber")
    elastic = rule.elastic_stress(true)
    return lambda rows, scale: replace(
        rule.correct(scale[:, None, None] * elastic[rows]), time=true.time
    )
