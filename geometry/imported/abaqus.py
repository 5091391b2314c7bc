"""The mesh and the sets of an Abaqus or CalculiX deck, flat or as parts in an assembly."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.errors import InputError, suggest, warn
from ...core.tensors import Array, IntArray, unit
from ..meshes.cells import SHAPES
from ..meshes.mesh import MAX_NODES
from .abaqus_deck import Card, place_of, plain_name, read_deck
from .contents import Contents, rows_of

type Members = dict[str, list[int]]
"""The labels of a set's nodes or elements, by their instance; "" is none."""

_SOLID = re.compile(r"(?:DC|[CFQ])3D(\d+)")
_SOLIDS = {4: "tetra", 10: "tetra10", 8: "hexahedron", 20: "hexahedron20", 27: "hexahedron20"}
_WEDGES = {5: "pyramid", 6: "wedge", 15: "wedge15"}
_UNREAD = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_OTHER_SECTIONS = ("SHELLSECTION", "BEAMSECTION", "BEAMGENERALSECTION", "MEMBRANESECTION")


@dataclass
class _Part:
    """A part, an instance, or what stands outside them all. Labels are its own."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    """The type of each solid, or "" for any other element, and its nodes."""
    node_sets: dict[str, Members] = field(default_factory=dict)
    element_sets: dict[str, Members] = field(default_factory=dict)
    surfaces: dict[str, Members] = field(default_factory=dict)
    """By their nodes."""
    placement: tuple[Array, Array] = field(default_factory=lambda: (np.eye(3), np.zeros(3)))


def read_abaqus(file: Path) -> Contents:
    model, cards = _Model(), read_deck(file)
    for card in cards:
        model.read(card)
    _warn_of_what_is_left_out(file, cards)
    return model.contents(file)


class _Model:
    def __init__(self) -> None:
        self._parts: dict[str, _Part] = {}
        self._instances = {"": _Part()}
        self._now = self._instances[""]
        self._system = np.eye(3), np.zeros(3)

    def read(self, card: Card) -> None:
        if card.keyword in _UNREAD:
            raise InputError(
                f"{card.place}: *{card.keyword} is not read, and the mesh would be wrong without "
                "it. Export the deck with every node and element written out."
            )
        readers: dict[str, Callable[[Card], None]] = {
            "NODE": self._nodes,
            "ELEMENT": self._elements,
            "NSET": self._set,
            "ELSET": self._set,
            "SURFACE": self._surface,
            "SYSTEM": self._local_system,
            **dict.fromkeys(("PART", "INSTANCE", "ENDPART", "ENDINSTANCE"), self._enter),
        }
        if card.keyword in readers:
            readers[card.keyword](card)

    def _enter(self, card: Card) -> None:
        self._now, self._system = self._instances[""], (np.eye(3), np.zeros(3))
        if card.keyword == "PART":
            self._now = self._parts[card.name("NAME")] = _Part()
        elif card.keyword == "INSTANCE":
            if (part := card.name("PART")) not in self._parts:
                raise InputError(
                    f'{card.place}: there is no part "{part}". Export the deck with its parts.'
                )
            self._now = self._instances[card.name("NAME")] = deepcopy(self._parts[part])
            self._now.placement = _placement(card)

    def _local_system(self, card: Card) -> None:
        """The origin, a point on the x axis and one in the xy plane; none of them ends it."""
        rows = list(_numbers(card, 6))
        origin, on_x = np.reshape(rows[0], (2, 3)) if rows else np.zeros((2, 3))
        axes = np.eye(3)
        if len(rows) > 1:
            z = unit(np.cross(on_x - origin, np.array(rows[1][:3]) - origin))
            axes = np.array([unit(on_x - origin), np.cross(z, unit(on_x - origin)), z])
        elif rows and sum(map(bool, map(str.strip, next(card.rows())[0]))) > 3:
            x = unit((on_x - origin) * [1, 1, 0])
            axes = np.array([x, np.cross(axes[2], x), axes[2]])
        self._system = axes, origin

    def _nodes(self, card: Card) -> None:
        table = np.array(list(_numbers(card, 4))).reshape(-1, 4)
        first, turn, third = table[:, 1], np.radians(table[:, 2]), table[:, 3]
        if (system := card.name("SYSTEM")) in ("c", "s"):
            if system == "s":
                first, third = first * np.cos(np.radians(third)), first * np.sin(np.radians(third))
            table[:, 1:] = np.column_stack([first * np.cos(turn), first * np.sin(turn), third])
        labels, (axes, origin) = table[:, 0].astype(int).tolist(), self._system
        self._now.nodes.update(zip(labels, (table[:, 1:] @ axes + origin).tolist(), strict=True))
        _add(self._now.node_sets, card.name("NSET"), {"": labels})

    def _elements(self, card: Card) -> None:
        solid = _SOLID.match(card.name("TYPE").upper())
        count = int(solid[1]) if solid else 0
        kind = (_SOLIDS | _WEDGES).get(count, card.name("TYPE").upper()) if solid else ""
        labels, row = [], list[int]()
        for fields, chunk, index in card.rows():
            try:
                row += [int(each) for each in fields if each.strip()]
            except ValueError:
                raise _no_number(fields, place_of(chunk, index)) from None
            # A solid goes on to the next line until it has its nodes, and others after a comma.
            goes_on = not fields[-1] and (count or len(fields) > 16)
            if row and len(row) > min(count, 21) and not (goes_on and len(row) <= (count or 99)):
                self._now.elements[row[0]] = kind, row[1 : 1 + (min(count, 20) or len(row))]
                labels.append(row[0])
                row = []
        if row and solid:
            raise InputError(
                f"{card.place}: element {row[0]} has {len(row) - 1} of its {count} nodes. "
                "Check that the file is whole."
            )
        _add(self._now.element_sets, card.name("ELSET"), {"": labels})

    def _set(self, card: Card) -> None:
        """A set that is named again grows."""
        of_nodes, instance = card.keyword == "NSET", card.name("INSTANCE")
        sets = self._now.node_sets if of_nodes else self._now.element_sets
        name = card.name(card.keyword)
        _add(sets, name, {})
        if of_nodes and "ELSET" in card.parameters:
            elements = self._members(card.name("ELSET"), instance, False, card.place)
            _add(sets, name, self._nodes_of(elements))
        for fields, chunk, index in card.rows():
            entries, place = (
                [each for each in map(str.strip, fields) if each],
                place_of(chunk, index),
            )
            if entries and "GENERATE" in card.parameters:
                _add(sets, name, {instance: _generated(entries, place)})
            elif all(map(str.isdecimal, entries)):
                _add(sets, name, {instance: list(map(int, entries))})
            else:
                for entry in entries:
                    _add(sets, name, self._members(plain_name(entry), instance, of_nodes, place))

    def _surface(self, card: Card) -> None:
        """Faces S1, S2… of elements, or nodes. Other kinds of surface are no grips."""
        kind, found = card.name("TYPE") or "element", dict[str, Members]()
        try:
            for fields, *_ in card.rows() if kind in ("element", "node") else ():
                members = self._members(plain_name(fields[0]), "", kind == "node", card.place)
                face = plain_name("".join(fields[1:2]))
                _add(found, "all", members if kind == "node" else self._nodes_of(members, face))
        except (InputError, LookupError, ValueError):
            return
        _add(self._now.surfaces, card.name("NAME"), found.get("all", {}))

    def _members(self, entry: str, instance: str, of_nodes: bool, place: str) -> Members:
        """What a label or the name of a set stands for; either may follow "instance."."""
        owner, _, rest = entry.partition(".")
        if rest and owner in self._instances:
            instance, entry = owner, rest
        if entry.isdecimal():
            return {instance: [int(entry)]}
        for where in dict.fromkeys((instance, "")):
            part = self._part(where)
            sets = part.node_sets if of_nodes else part.element_sets
            if entry in sets:
                return {key or where: list(labels) for key, labels in sets[entry].items()}
        raise InputError(
            f'{place}: there is no {"node" if of_nodes else "element"} set "{entry}" before this '
            f"line. {suggest(entry, sets) if sets else 'Define it first.'}"
        )

    def _part(self, instance: str) -> _Part:
        return self._instances.get(instance, _Part()) if instance else self._now

    def _nodes_of(self, elements: Members, face: str | None = None) -> Members:
        nodes: Members = defaultdict(list)
        for instance, labels in elements.items():
            known = self._part(instance).elements
            for kind, row in (known[label] for label in labels if label in known):
                nodes[instance] += _face(kind, row, face) if kind and face is not None else row
        return nodes

    def contents(self, file: Path) -> Contents:
        if len(self._instances) == 1 and len(self._parts) == 1:  # a part with no assembly
            self._instances |= self._parts
        points, starts = list[Array](), {}
        for name, part in self._instances.items():
            rotation, shift = part.placement
            starts[name] = sum(map(len, points))
            points.append(np.reshape(list(part.nodes.values()), (-1, 3)) @ rotation.T + shift)
        labels = {name: np.fromiter(part.nodes, int) for name, part in self._instances.items()}

        def rows(instance: str, wanted: list) -> IntArray:
            found = rows_of(labels.get(instance, np.empty(0, int)), np.array(wanted, dtype=int))
            return np.where(found < 0, -1, found + starts.get(instance, 0))

        solids = defaultdict(list)
        for name, part in self._instances.items():
            for kind in sorted({kind for kind, _ in part.elements.values()} - {""}):
                own = {label: row for label, (each, row) in part.elements.items() if each == kind}
                solids[kind].append(cells := rows(name, list(own.values())))
                for cell, node in np.argwhere(cells < 0)[:1]:
                    label = list(own)[cell]
                    raise InputError(
                        f"{file}: element {label} has the node {own[label][node]}, which no *NODE "
                        "defines. Check that the file is whole, and includes its nodes."
                    )
        sets = {}
        for name, instance, members in self._grips():
            found = [rows(key or instance, wanted) for key, wanted in members.items()]
            sets[name] = np.setdiff1d(np.concatenate([[-1], *found]), -1)
        joined = {kind: np.concatenate(blocks) for kind, blocks in solids.items()}
        return Contents(np.concatenate(points), joined, sets)

    def _grips(self) -> Iterator[tuple[str, str, Members]]:
        """Each name with its instance and nodes. Of equal names, the later one counts."""
        for instance, part in reversed(self._instances.items()):
            self._now = part
            faces = {
                name: self._nodes_of(members)
                for name, members in part.element_sets.items()
                if not self._has_solids(members)
            }
            for name, members in (faces | part.surfaces | part.node_sets).items():
                yield name, instance, members
                if instance:
                    yield f"{instance}.{name}", instance, members

    def _has_solids(self, elements: Members) -> bool:
        return any(
            self._part(instance).elements.get(label, ("",))[0]
            for instance, labels in elements.items()
            for label in labels
        )


def _add(sets: dict[str, Members], name: str, members: Members) -> None:
    if name:
        grown = sets.setdefault(name, {})
        for instance, labels in members.items():
            grown.setdefault(instance, []).extend(labels)
            if len(grown[instance]) > 2 * MAX_NODES + 2 * len(labels) or len(labels) > MAX_NODES:
                grown[instance] = list(set(grown[instance]))  # sets of sets may repeat themselves


def _generated(entries: list[str], place: str) -> list[int]:
    if 2 <= len(entries) <= 3 and all(map(str.isdecimal, entries)):
        first, last, step = (*map(int, entries), 1)[:3]
        if step and 0 <= last - first <= 10 * MAX_NODES * step:
            return list(range(first, last + 1, step))
    raise InputError(
        f'{place}: "{", ".join(entries)}" is no range of a mesh. With GENERATE, a line holds the '
        "first label, the last, and optionally the step."
    )


def _face(kind: str, nodes: list[int], face: str) -> list[int]:
    """Abaqus numbers a cell's faces S1, S2… in the order in which `SHAPES` lists them."""
    shape = SHAPES[{"tetra": "tetra10", "hexahedron": "hexahedron20"}.get(kind, kind)]
    return [nodes[i] for i in shape.facets[int(face.removeprefix("s")) - 1] if i < len(nodes)]


def _numbers(card: Card, count: int) -> Iterator[list[float]]:
    """The first `count` numbers of each line. One that is left out is zero."""
    for fields, chunk, index in card.rows():
        try:
            values = [_real(each) for each in fields[:count]]
        except ValueError:
            raise _no_number(fields, place_of(chunk, index)) from None
        if fields[0]:
            yield values + [0.0] * (count - len(values))


def _real(text: str) -> float:
    """Fortran writes an exponent with a D, or with its sign alone."""
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]))", "e", text.replace(" ", "").strip(), count=1)
        return float(text or 0)


def _no_number(fields: list[str], place: str) -> InputError:
    return InputError(
        f'{place}: "{",".join(fields)[:60]}" is not a row of numbers with commas between them. '
        "Correct the line; a comment starts with **."
    )


def _placement(card: Card) -> tuple[Array, Array]:
    """An instance is shifted, and then turned about the line through two points."""
    from scipy.spatial.transform import Rotation

    shift, turn, *_ = (*map(np.array, _numbers(card, 7)), np.zeros(7), np.zeros(7))
    rotation = Rotation.from_rotvec(unit(turn[3:6] - turn[:3]) * turn[6], degrees=True).as_matrix()
    return rotation, rotation @ (shift[:3] - turn[:3]) + turn[:3]


def _warn_of_what_is_left_out(file: Path, cards: list[Card]) -> None:
    if any(card.keyword in _OTHER_SECTIONS for card in cards):
        warn(f"{file} has shells, beams or membranes. They are left out: only solids carry load.")
    materials = {card.name("MATERIAL") for card in cards if card.keyword == "SOLIDSECTION"}
    if len(materials) > 1:
        warn(
            f"{file} has solids of {len(materials)} materials ({', '.join(sorted(materials))}). "
            "All are given the one material of the case."
        )
