"""The stress and strain tables of a Nastran .op2 file, found in one pass and read when wanted.

meshio++ reads the whole file again for each step, and drops the frame that a solid's stresses are
in. So only the mesh is left to it.
"""

import mmap
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....tensors import Array, IntArray, unit
from ..cells import shell_axes

_HEADER_WORDS = 146
_SOLIDS = {39: 4, 67: 8, 68: 6, 255: 5}
_CORNER_SOLIDS = {302: 4, 300: 8, 301: 6, 303: 5}
_CENTRE_SHELLS = (33, 74, 227, 228)
_CORNER_SHELLS = {64: 4, 82: 4, 144: 4, 70: 3, 75: 3}
"""The corners of each numbered type of element."""
_PLASTIC_STRAINS = dict.fromkeys((82, 114, 146), slice(10, None, 16))
_PLASTIC_STRAINS |= dict.fromkeys((13, 25), slice(7, None, 12))
"""By the width of a nonlinear table, of solids or of shells: its effective plastic strains."""
_STRESS_TABLES = (b"OES", b"OSTR")
type Spans = list[tuple[int, int]]
"""The start and the end of each block of a record."""


@dataclass(frozen=True)
class Table:
    """The values of one type of element at one step."""

    name: str
    analysis: int
    """1 is static, 2 and 8 give modes, 6 is transient and 10 nonlinear."""
    subcase: int
    moment: float
    """The time or the load factor; for other analyses, any number that tells their steps apart."""
    code: int
    """5 for real values that are sorted by step, 2005 if by element; complex ones add 1000."""
    is_strain: bool
    element_type: int
    width: int
    spans: Spans

    @property
    def is_nonlinear(self) -> bool:
        return self.name.startswith("OESNL")

    @property
    def is_known(self) -> bool:
        kind = self.element_type
        widths = [
            4 + 21 * (_SOLIDS.get(kind, -9) + 1),
            3 + 8 * _CORNER_SOLIDS.get(kind, -9),
            2 + 17 * (_CORNER_SHELLS.get(kind, -9) + 1),
            17 if kind in _CENTRE_SHELLS else -1,
        ]
        return self.width in widths


@dataclass(frozen=True)
class Values:
    elements: IntArray
    nodes: IntArray | None
    """The corner at which each sample stands; None if there is one, at the centre."""
    tensors: Array
    """For solids (elements, samples, 6). For shells (elements, samples, 2, 4): at each of two
    fibres its distance from the middle, and xx, yy and xy."""
    systems: IntArray | None = None
    """For solids, the coordinate system of each element's tensors."""


class Op2:
    """A file of Fortran blocks. A block of one word is a marker, and precedes one of data."""

    def __init__(self, data: mmap.mmap) -> None:
        self.data = data
        self._order = "<" if data[0] else ">"
        self._word = struct.unpack_from(f"{self._order}i", data)[0]
        if self._word not in (4, 8):
            raise ValueError("it does not start as an .op2 file does")
        self._cord2r = np.array([2101, 21, 8], f"{self._order}i{self._word}").tobytes()
        self.systems: dict[int, Array] = {}
        """The unit vectors of each CORD2R that is defined in the basic system."""

    def tables(self) -> Iterator[Table]:
        """Also gathers the `systems`."""
        name, header = b"", None
        for is_name, spans in self._records():
            size = sum(stop - start for start, stop in spans) // self._word
            if is_name:
                name, header = self._bytes(spans[:1])[:16].replace(b" ", b""), None
            elif name.startswith(b"GEOM1") and self._bytes(spans[:1]).startswith(self._cord2r):
                self.systems |= self._rectangular_systems(self._bytes(spans)[len(self._cord2r) :])
            elif not name.startswith(_STRESS_TABLES):
                continue
            elif size == _HEADER_WORDS and (header is None or size % max(header[0][9], 1)):
                header = self._words(spans)
            elif header is not None:
                yield _table(name.decode(), *header, spans)
                header = None

    def _rectangular_systems(self, data: bytes) -> dict[int, Array]:
        """Each has an origin, a point on its z axis and one in its xz plane; in NX as doubles."""
        for size in {self._word, 8}:
            card = np.dtype(
                [
                    ("head", f"{self._order}i{self._word}", 4),
                    ("at", f"{self._order}f{size}", (3, 3)),
                ]
            )
            if len(data) % card.itemsize == 0:
                cards = np.frombuffer(data, card)
                if (cards["head"][:, 1] == 1).all():
                    cards = cards[cards["head"][:, 3] == 0]
                    origin, on_z, in_xz = cards["at"].astype(float).swapaxes(0, 1)
                    axes = shell_axes(unit(on_z - origin), in_xz - origin)
                    return dict(zip(cards["head"][:, 0].tolist(), axes, strict=True))
        return {}

    def _records(self) -> Iterator[tuple[bool, Spans]]:
        """A table ends with the marker 0, and its records are parted by −n, 1, 0."""
        blocks, is_name, marker = self._blocks(), True, 0
        spans: Spans = []
        for block in blocks:
            marker = self._marker(block)
            if marker > 0:
                spans.append(self._next(blocks))
                continue
            if spans:
                yield is_name, spans
            spans, is_name = [], marker == 0
            if marker < -1:
                self._next(blocks), self._next(blocks)
        if marker != 0:
            raise ValueError("it ends within a table")

    @staticmethod
    def _next(blocks: Iterator[tuple[int, int]]) -> tuple[int, int]:
        if (block := next(blocks, None)) is None:
            raise ValueError("it ends within a table")
        return block

    def _marker(self, block: tuple[int, int]) -> int:
        if block[1] - block[0] != self._word:
            raise ValueError(f"there is no marker at byte {block[0]:,}")
        return struct.unpack_from(self._order + "iq"[self._word // 8], self.data, block[0])[0]

    def _blocks(self) -> Iterator[tuple[int, int]]:
        at, data = 0, self.data
        while at < len(data):
            stop = at + 4 + struct.unpack_from(f"{self._order}I", data, at)[0]
            if data[stop : stop + 4] != data[at : at + 4]:
                raise ValueError(f"the block at byte {at:,} has no end")
            yield at + 4, stop
            at = stop + 4

    def _bytes(self, spans: Spans) -> bytes:
        return b"".join(self.data[start:stop] for start, stop in spans)

    def _words(self, spans: Spans) -> tuple[IntArray, Array]:
        """A record as whole numbers, and as real ones."""
        data = self._bytes(spans)
        whole, real = (np.frombuffer(data, f"{self._order}{kind}{self._word}") for kind in "if")
        return whole, real

    def flows(self, table: Table) -> bool:
        """Whether a table of nonlinear results records any plastic strain."""
        real = self._words(table.spans)[1].reshape(-1, table.width)
        return bool((real[:, _PLASTIC_STRAINS.get(table.width, slice(0))] > 0).any())

    def values(self, table: Table) -> Values:
        whole, real = self._words(table.spans)
        whole, real = whole.reshape(-1, table.width), real.reshape(-1, table.width)
        elements, kind, count = whole[:, 0].astype(np.int64) // 10, table.element_type, len(whole)
        if kind in _CENTRE_SHELLS:
            return Values(elements, None, real[:, 1:].reshape(count, 1, 2, 8)[..., :4])
        # Where the centre comes before the corners, it is passed over.
        start, size = (
            (19, 17) if kind in _CORNER_SHELLS else (25, 21) if kind in _SOLIDS else (3, 8)
        )
        nodes = whole[:, start::size].astype(np.int64)
        samples = real[:, start:].reshape(count, -1, size)
        if kind in _CORNER_SHELLS:
            return Values(elements, nodes, samples[..., 1:].reshape(count, -1, 2, 8)[..., :4])
        columns = [1, 9, 15, 2, 10, 16] if kind in _SOLIDS else [1, 2, 3, 4, 5, 6]
        return Values(elements, nodes, samples[..., columns], whole[:, 1].astype(np.int64))


def _table(name: str, whole: IntArray, real: Array, spans: Spans) -> Table:
    analysis, code = int(whole[0]) // 10, int(whole[1])
    return Table(
        name=name,
        analysis=analysis,
        subcase=int(whole[3]),
        moment=float(real[4]) if analysis in (6, 10) else 0.0 if analysis == 1 else float(whole[4]),
        code=code,
        is_strain=name.startswith("OSTR") or bool(whole[10] & 8),
        element_type=int(whole[2]),
        width=int(whole[9]),
        spans=spans,
    )
