"""The steps of a file that make one repeat of the load, and a warning where they do not."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.errors import InputError, warn
from ...core.histories.evidence import Evidence
from ...core.histories.history import TENSORS, History
from ...core.histories.plausibility import most_loaded
from ...core.histories.repeats import Repeats, find_repeats
from .changed_history import changed
from .history_input import OpenHistory

LAST_CYCLE = "last-cycle"


def one_repeat(history: OpenHistory, steps: str | None) -> OpenHistory:
    """`steps` is "last-cycle", or "FIRST:LAST" counted from 1; None keeps all."""
    if steps is not None:
        return changed(history, partial(_with_steps, steps=chosen_steps(history, steps)))
    if history.info.get("form") and not Evidence.of(history.info).is_table:
        return history  # One of our own solves, which gives one stabilised repeat.
    found = _repeats(history)
    if (counter := getattr(history, "channels", {}).get("cycle")) is not None and np.ptp(
        counter
    ) > 1:
        found = found._replace(copies=len(np.unique(counter)))
    if found.lacks_zero and not Evidence.of(history.info).is_table:
        warn(
            "The load only rises, and the file lacks its unloaded start. It is taken as a cycle "
            "from zero to its peak. If it cycles otherwise, solve a whole cycle; --steps 1: takes "
            "the steps as they stand."
        )
        return changed(history, _from_zero)
    _warn_unless_one_repeat(found)
    return history


def chosen_steps(history: OpenHistory, steps: str) -> slice:
    if steps.strip().lower() == LAST_CYCLE:
        return _counted_cycle(history) or _repeats(history).last_cycle
    ends = re.fullmatch(r"\s*(\d*)\s*[:-]\s*(\d*)\s*", steps)
    # Where a material model has added steps, each names the file's step that it follows.
    own = getattr(history, "channels", {}).get("sample", np.arange(history.steps)) + 1
    first, last = (int(ends[1] or 1), int(ends[2] or own[-1])) if ends else (0, 0)
    if not 1 <= first < last <= own[-1]:
        raise InputError(
            f'--steps "{steps}": give two steps or more as FIRST:LAST, from 1 to {own[-1]}, '
            f"or write {LAST_CYCLE}."
        )
    return slice(int(np.searchsorted(own, first)), int(np.searchsorted(own, last)) + 1)


def _repeats(history: OpenHistory) -> Repeats:
    loaded = most_loaded(history)
    swings = np.ptp(loaded.stress, axis=1).max(axis=1)
    return find_repeats(loaded.stress[swings.argmax()], loaded.time)


def _counted_cycle(history: OpenHistory) -> slice | None:
    """The last whole cycle by a rig's own counter."""
    counter = getattr(history, "channels", {}).get("cycle")
    if counter is None or len(counter) != history.steps:
        return None
    edges = np.flatnonzero(np.diff(np.floor(counter), prepend=np.nan, append=np.nan))
    lengths = np.diff(edges)
    whole = np.flatnonzero(lengths >= max(0.9 * np.median(lengths), 2))
    return slice(int(edges[whole[-1]]), int(edges[whole[-1] + 1])) if len(whole) else None


def _warn_unless_one_repeat(found: Repeats) -> None:
    remedy = f"For a life in cycles, add --steps {LAST_CYCLE}."
    if found.is_still:
        warn(
            "Nothing cycles: every step holds the same stress, so there is no fatigue damage. "
            "Check that the steps were exported as they were solved."
        )
    elif found.only_rises:
        warn(
            "The load only rises or only falls, so it is no whole repeat. It is taken as a cycle "
            "between its first and last steps. If it cycles otherwise, give a whole cycle."
        )
    if found.starts_up:
        warn(
            "The load starts with a ramp from zero and never returns there. That ramp is counted "
            f"as a cycle of every repeat, so the life may be far too short. {remedy}"
        )
    if found.copies > 1:
        warn(
            f"The load is repeated for {found.copies} cycles, and the life counts repeats "
            f"of all of them. {remedy}"
        )


def _from_zero(chunk: History) -> History:
    stress, strain = (
        np.pad(each, ((0, 0), (1, 0), (0, 0))) for each in (chunk.stress, chunk.strain)
    )
    return replace(chunk, stress=stress, strain=strain, time=None, plastic_strain=None)


def _with_steps(history: History, steps: slice) -> History:
    arrays = {
        name: values[:, steps] for name in TENSORS if (values := getattr(history, name)) is not None
    }
    return replace(history, time=None if history.time is None else history.time[steps], **arrays)
