"""How much memory a solve needs, known before there is a mesh. Under MPI, every rank asks."""

import math
import os
import platform
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ...core.errors import InputError
from ...core.ranks import world
from ..loads.load import Load
from ..loads.step_count import MOST_AT_A_POINT, MOST_ON_A_MESH, times_within
from .options import SolverOptions

type Method = Literal["direct", "iterative"]

_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LIBRARIES = 0.35e9
_BYTES_PER_UNKNOWN = {"3d": 8000, "2d": 4000, "point": 0}
_BYTES_PER_UNKNOWN_AND_STEP = 50


def estimate_memory(nodes: int, options: SolverOptions | None = None) -> float:
    """The bytes that a solve on so many nodes needs, with the linear solver that it would use."""
    options = options or SolverOptions()
    return _bytes(nodes, options, _method(nodes, options, _installed()))


def check_memory(nodes: int, options: SolverOptions | None = None) -> None:
    """Raise `InputError` if a solve on so many nodes cannot fit in this machine's memory."""
    choose_linear_solver(nodes, options or SolverOptions())


def with_steps_of(load: Load, options: SolverOptions) -> SolverOptions:
    """For an estimate: `steps` becomes the count in a whole repeat, unless that is out of reach."""
    most = MOST_AT_A_POINT if options.form == "point" or options.notch else MOST_ON_A_MESH
    steps = len(times_within(load, options.steps, most)) - 1
    return options if options.notch else options.model_copy(update={"steps": steps})


def choose_linear_solver(nodes: int, options: SolverOptions) -> Method:
    installed = _installed()
    method = _method(nodes, options, installed)
    if (needed := _bytes(nodes, options, method)) > installed:
        other = ' set linear_solver = "auto",' if options.linear_solver == "direct" else ""
        raise InputError(
            f"A solve of {options.steps:,} steps on about {nodes:,} nodes needs about "
            f"{needed / 1e9:.3g} GB of memory, and this machine has {installed / 1e9:.3g} GB. "
            f'Make mesh.size greater,{other} take fewer steps, or use form = "2d" for a body of '
            "revolution under axial load and torque."
        )
    return method


def _method(nodes: int, options: SolverOptions, installed: float) -> Method:
    if options.linear_solver != "auto":
        return options.linear_solver
    # A fresh tangent is factorised beside the elastic stiffness.
    peak = _bytes(nodes, options, "direct") + _factor_bytes(nodes, options)
    return "direct" if peak < 0.9 * installed else "iterative"


def _bytes(nodes: int, options: SolverOptions, method: Method) -> float:
    """Fitted to the peak memory of solves on tubes, bars and notches."""
    each = _BYTES_PER_UNKNOWN[options.form] + _BYTES_PER_UNKNOWN_AND_STEP * options.steps
    return _LIBRARIES + 3 * nodes * each + (method == "direct") * _factor_bytes(nodes, options)


def _factor_bytes(nodes: int, options: SolverOptions) -> float:
    """Nested dissection fills n^(4/3) entries in a solid, and n log n in a section."""
    unknowns = 3 * max(nodes, 1)
    if options.form == "2d":
        return 150 * unknowns * math.log(unknowns)
    return (250 if world() else 140) * unknowns ** (4 / 3)  # MUMPS keeps double precision


def _installed() -> float:
    """The memory of this machine, or of all that the ranks run on; a container's share of it."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    comm = world()
    return (
        sum(dict(comm.allgather((platform.node(), min(limits)))).values()) if comm else min(limits)
    )
