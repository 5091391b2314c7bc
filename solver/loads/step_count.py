"""How many steps one repeat of a load takes, and whether a solve can take so many."""

from ...core.errors import InputError
from ...core.tensors import Array
from .load import Load

MOST_ON_A_MESH, MOST_AT_A_POINT = 100_000, 2_000_000
"""Either takes at least some minutes a cycle, or a few gigabytes."""


def times_within(load: Load, steps: int, most: int) -> Array:
    """`load.times(steps)`, or `InputError` if that would be more than `most` steps."""
    fastest = max((each.frequency for each in load.channels.values() if each.amplitude), default=1)
    if (count := steps * fastest) <= most:
        count = len(times := load.times(steps)) - 1
    if count > most:
        why = f"steps = {steps} × frequency = {fastest}" if fastest > 1 else "its path"
        other = ', or set notch = "neuber" in [solver]' if most < MOST_AT_A_POINT else ""
        raise InputError(
            f"One repeat of the load takes about {count:,} steps ({why}), and a solve takes at "
            f"most {most:,}. Lower steps or the frequency, or shorten the path{other}."
        )
    return times
