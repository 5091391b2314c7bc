"""What the headings of a table mean."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from ...errors import InputError, suggest
from ..units import is_unit, split_unit
from .numbers import read_number

IGNORE = "ignore"
"""What `columns` maps a heading to, to leave that column out."""
TEXT = "text"
_LONGEST = 200
"""So much of a cell is taken for its heading."""
_LOOK_ALIKES = str.maketrans("∆ɛƐɣϒ", "δεεγγ")
_POINT = re.compile(r"\s+(\(Avg: .*|PI: .*|[EN]: \d.*)")
"""Abaqus adds the place to a name: "S:S11 PI: PART-1-1 E: 5 IP: 1"."""
_TRANSDUCER = re.compile(
    r"\s*\((\d{4}[^()]*\(\d+,\d+\):[^()]*|Strain \d)\)|^Ch(annel)? ?\d+ (?=\D)"
)
"""Instron adds the transducer, "Load(8800 (0,1):Load) (kN)", and MTS the channel, "Ch 1 Force"."""


def spelt(name: str, *headings: str) -> list[tuple[str, str]]:
    """Pairs of a heading and the column that it stands for."""
    return [(heading, name) for heading in headings]


@lru_cache(maxsize=4096)
def plain_name(text: str) -> str:
    """Without case, spaces and punctuation: "Eps_a", "eps a" and "EPS-A" are one name.

    A halving stays, so that Δε/2 is not Δε2.
    """
    folded = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"[/⁄]\s*2\b", "half", folded))


def is_called(heading: str, name: str) -> bool:
    """Whether the user means this heading by `name`, with or without its unit."""
    return plain_name(name) in (plain_name(heading), plain_name(split_unit(heading)[0]))


@dataclass(frozen=True)
class Layout:
    """What one kind of table may hold."""

    quantities: Mapping[str, str]
    """By the name of each column: "text", or a key of `units.UNITS`."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other usual headings for those names."""
    guesses: Sequence[tuple[str, str]] = ()
    """Loose (heading, name) pairs, best first. One holds only if the column's unit suits the name
    and no better column has it. A heading's second meaning needs a unit to show it."""
    optional: Collection[str] = ()
    """Names that only inform, so that what is wrong in their columns stops nothing."""
    is_series: bool = False
    """Whether the rows are samples in time, as a rig or a solver writes them."""
    any_names: bool = False
    """Whether a column of numbers counts under whatever heading."""
    marks: Mapping[str, re.Pattern[str]] = field(default_factory=dict)
    """By name, what may stand beside the number in a cell."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str | None
    """None for a heading that is not known."""
    unit: str = ""
    quantity: str = TEXT
    optional: bool = False
    is_mapped: bool = False
    twin: str | None = None
    """The name that it would have, had a better column not taken it."""
    value: float | None = None
    """Of a column that the file lacks: what the user gave for every row."""

    @property
    def is_known(self) -> bool:
        return self.name not in (None, IGNORE)

    @property
    def is_numeric(self) -> bool:
        return self.is_known and self.quantity != TEXT

    @property
    def title(self) -> str:
        """The heading without its unit, and without what a program added to it."""
        bare = _bare(self.heading)
        title, unit = split_unit(bare)
        return title if unit == self.unit or bare.endswith((")", "]", "}")) else bare

    @property
    def stem(self) -> str:
        return plain_name(self.title)

    @property
    def point(self) -> str:
        """The node or element that the heading names, if it does."""
        found = re.search(r"\b[EN]: \d.*", self.heading)
        return found[0] if found else ""


def _bare(heading: str) -> str:
    return _TRANSDUCER.sub("", _POINT.sub("", heading))


def tidy_heading(cell: str) -> str:
    text = " ".join(cell.replace("\ufeff", "").replace("\0", "").split())
    return text.lstrip("#").strip().strip("'")[:_LONGEST]


class Vocabulary:
    """The names that a table may use: those of its layout, and the user's own."""

    def __init__(self, layout: Layout, columns: Mapping[str, str], source: str) -> None:
        self.layout, self.source = layout, source
        spellings = {**layout.aliases, **{name: name for name in layout.quantities}}
        self._known = {plain_name(alias): name for alias, name in spellings.items()}
        self._guesses: dict[str, list[tuple[int, str]]] = {}
        for rank, (alias, name) in enumerate(layout.guesses, 1):
            self._guesses.setdefault(plain_name(alias), []).append((rank, name))
        self.mapped: dict[str, tuple[str, str]] = {}
        self.constants: list[Column] = []
        for heading, target in columns.items():
            if constant := self._constant(heading, str(target)):
                self.constants.append(constant)
            else:
                self.mapped[heading] = self._target(heading, target)

    def _constant(self, heading: str, target: str) -> Column | None:
        """As in diameter=10, or diameter=0.25 in."""
        number, unit = split_unit(target.strip())
        _, name, named_unit = self._look_up(heading, "")
        if name is None or (value := read_number(number, ".")) is None or "," in number:
            return None
        if self.layout.quantities[name] == TEXT:
            return None
        column = Column(-1, heading, None, unit or named_unit, value=value, is_mapped=True)
        return replace(self.named(column, name), optional=False)

    def _target(self, heading: str, target: str) -> tuple[str, str]:
        _, name, unit = self._look_up(target.strip(), "")
        if name is None and plain_name(target) != IGNORE:
            raise InputError(
                f'{self.source}: "{heading}" is mapped to "{target}", which is no known column. '
                f"{suggest(target, [*self.layout.quantities, IGNORE])}"
            )
        return name or IGNORE, unit

    def named(self, column: Column, name: str) -> Column:
        quantity = self.layout.quantities.get(name, TEXT)
        return replace(column, name=name, quantity=quantity, optional=name in self.layout.optional)

    def columns(self, headings: Sequence[str], units: Sequence[str] = ()) -> tuple[Column, ...]:
        """What each heading means. `units` are the cells of a unit row, if there is one."""
        ranked = [
            self._column(index, heading, units[index] if units else "")
            for index, heading in enumerate(headings)
        ]
        best: dict[str | None, tuple[int, int]] = {}
        for rank, column in ranked:
            best[column.name] = min(
                best.get(column.name, (rank, column.index)), (rank, column.index)
            )
        return tuple(
            Column(c.index, c.heading, None, c.unit, twin=c.name)
            if c.is_known
            and (rank > best[c.name][0] or (c.optional and c.index != best[c.name][1]))
            else c
            for rank, c in ranked
        )

    def _column(self, index: int, heading: str, unit_below: str) -> tuple[int, Column]:
        rank, name, unit = self._look_up(heading, unit_below)
        column = Column(index, heading, None, unit)
        for given, (target, target_unit) in self.mapped.items():
            if is_called(heading, given):
                mapped = replace(column, unit=target_unit or unit, is_mapped=True)
                return -(target in self.layout.optional), self.named(mapped, target)
        if name in self.layout.optional and not self._suits(unit, str(name)):
            name = None
        return rank, column if name is None else self.named(column, name)

    def _look_up(self, heading: str, unit_below: str) -> tuple[int, str | None, str]:
        """How loose the match is, the name and the unit."""
        heading = _bare(heading)
        title, unit = split_unit(heading)
        whole = plain_name(heading)
        if plain_name(unit) and (whole in self._known or whole in self._guesses):
            title, unit = heading, ""  # sigma_m is no stress in metres
        if name := self._known.get(plain_name(title)):
            return 0, name, _preferred(unit, unit_below)
        if name := self._said_twice(title):
            return 0, name, _preferred(unit, unit_below)
        for place, (rank, name) in enumerate(self._guesses.get(plain_name(title), ())):
            stated = unit or unit_below
            if self._suits(stated, name) and (place == 0 or stated.strip("-")):
                return rank, name, stated
        return 0, None, _preferred(unit, unit_below)

    def _said_twice(self, title: str) -> str | None:
        """Words and then their symbol, as in "Stress amplitude σa"."""
        words, _, symbol = title.rpartition(" ")
        name, key = self._known.get(plain_name(symbol)), plain_name(words)
        meanings = [self._known.get(key), *(name for _, name in self._guesses.get(key, ()))]
        return name if words and name in meanings else None

    def _suits(self, unit: str, name: str) -> bool:
        quantity = self.layout.quantities[name]
        return not unit.strip("-") if quantity == TEXT else is_unit(unit, quantity)


def _preferred(in_heading: str, below: str) -> str:
    """Brackets in a heading may hold a remark and not a unit; then a unit row tells."""
    return below if below and not (in_heading and is_unit(in_heading)) else in_heading
