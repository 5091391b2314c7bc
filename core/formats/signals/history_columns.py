"""The columns of a history table: their names, and what becomes of those that are not known."""

import difflib
import re
from collections.abc import Collection
from dataclasses import replace

from ...errors import InputError, warn
from ..components import ALIASES, OURS, PARTS
from ..tables.header import TEXT, Column, Layout, Vocabulary, plain_name, spelt
from ..tables.header_rows import Header
from ..tables.header_search import no_header
from ..units import is_unit
from .rosettes import GAUGES, name_gauges
from .sections import AXIAL, SHEAR, SIZE_ADVICE, SIZES
from .series import TIME_ALIASES, TIME_GUESSES, is_bystander

COMPONENTS = OURS | PARTS
PLACES = ("point", "element", "integration_point", "section_point", "instance")
"""Columns that tell one point of a model from another."""


LAYOUT = Layout(
    quantities={"time": "time"}
    | {name: "stress" if c.tensor == "stress" else "strain" for name, c in COMPONENTS.items()}
    | dict.fromkeys(GAUGES, "strain")
    | {"force": "force", "torque": "moment"}
    | SIZES
    | {"cycle": "counter", "temperature": "temperature", "peeq": "strain"}
    | dict.fromkeys((*PLACES, "frame"), TEXT),
    aliases=ALIASES
    | {f"eptt{alias[4:]}": name for alias, name in ALIASES.items() if alias.startswith("epto")}
    | TIME_ALIASES
    | dict(spelt("point", "node", "node label", "node id", "node number"))
    | dict(spelt("element", "element label", "element id", "element number", "elem"))
    | dict(spelt("integration_point", "intpt", "ip", "gauss point"))
    | {"part instance name": "instance", "outer diameter": "diameter", "inner diameter": "bore"},
    guesses=[
        *TIME_GUESSES,
        *spelt("exx", "axial strain", "strain axial", "tensile strain", "longitudinal strain"),
        *spelt(
            "gxy", "shear strain", "torsional strain", "torsion strain", "torsional shear strain"
        ),
        *spelt("sxx", "axial stress", "stress axial", "tensile stress", "longitudinal stress"),
        *spelt(
            "sxy", "shear stress", "torsional stress", "torsion stress", "torsional shear stress"
        ),
        *[("hoop stress", "syy"), ("hoop strain", "eyy"), ("increment", "frame")],
        *[("stress shear", "sxy"), ("strain shear", "gxy")],
        *spelt("force", "axial force", "axial load", "load", "kraft", "standardkraft", "f"),
        *spelt("torque", "torsional torque", "torsion torque", "drehmoment", "mt", "t"),
        *spelt("cycle", "cycles", "total cycles", "cycle count", "cycle number", "cycle no"),
        *spelt("cycle", "elapsed cycles", "axial count", "axial integer count", "zyklus"),
        *spelt("temperature", "specimen temperature", "temp", "temperatur", "nt11", "t"),
        *spelt("peeq", "equivalent plastic strain", "epeq", "nlepeq", "eppleqv"),
    ],
    optional=("cycle", "temperature", "peeq", "force", "torque"),
    is_series=True,
)

_DERIVED = re.compile(r".*(mises|tresca|principal).*|seqv|sint|temp(erature)?\d*")
_PRINCIPAL = ("s1", "s2", "s3")
_STROKE = re.compile(r"(axial)?(position|displacement|stroke|extension|crosshead)|weg")
_TWIST = re.compile(r"(torsion(al)?)?(angle|rotation|twist)|winkel")
_DEMAND = re.compile(r"(.+?)(command|cmd|setpoint|demand|error)")
_BARE = {
    "exx": ("strain", "dehnung", "totalstrain", "engineeringstrain"),
    "sxx": ("stress", "spannung", "engineeringstress"),
}
_SOUNDS_LIKE_A_COMPONENT = re.compile(
    r"stress|strain|shear|sig|tau|eps|gam|gau?ge|rosette|[σετγ]|^[segt].{0,2}[xyz123]|^[segt].{0,2}$"
)
_SOUNDS_LIKE_STRAIN = re.compile(r"strain|dehn|dms|gau?ge|ep|gam|[εγ]|^[lnp]?e|^g")
_SOUNDS_LIKE_SHEAR = re.compile(r"shear|schub|tors|tau|gam|[τγ]|xy|yx|12|21|^g.{0,2}$")
_OTHER_COMPONENT = re.compile(r"[yz]|[23]{2}|13|31|hoop|trans|lat|rad|diamet")
_NO_COMPONENT = re.compile(r"max|min|amp|range|mean|peak|valley|eq|plast|therm|^[se][123]$")


def settle_columns(header: Header, vocabulary: Vocabulary) -> Header:
    """An absent component counts as zero, so no column that might hold it goes unmentioned."""
    if header.is_headless and not header.known:
        raise InputError(no_header(header.sheet, vocabulary))
    header = _name_bare_columns(name_gauges(header, vocabulary), vocabulary)
    names = {str(column.name) for column in (*header.known, *vocabulary.constants)}
    has_size = bool(names & SIZES.keys())
    for column in header.known if has_size else ():
        if column.name in ("force", "torque"):
            header = header.with_column(replace(column, optional=False))
    unknown = [column for column in header.others if not _is_harmless(column, header, names)]
    source = header.sheet.source
    if doubtful := [column for column in unknown if _may_be_a_component(column, names)]:
        raise InputError(f"{source}: {_ask_about(doubtful, names)}")
    if not names & {*COMPONENTS, *GAUGES} and not (has_size and names & {"force", "torque"}):
        raise InputError(f"{source}: {_nothing_known(header, names)}")
    if unknown:
        warn(
            f"{source}: not read: {', '.join(column.heading for column in unknown)}. "
            'If one is a stress or strain, map it with --column "HEADING=NAME"; '
            'if not, with --column "HEADING=ignore".'
        )
    return header


def _name_bare_columns(header: Header, vocabulary: Vocabulary) -> Header:
    """Plain "Strain" or "Stress" is axial where other columns show a test in tension alone."""
    names = {column.name for column in header.known if column.name != "force" or column.unit}
    twisted = any(_TWIST.fullmatch(column.stem) for column in header.others)
    if twisted or names & {"torque", *SHEAR} or not names & {"force", *AXIAL}:
        return header
    for name, stems in _BARE.items():
        bare = [column for column in header.others if column.stem in stems]
        if len(bare) == 1 and name not in names and is_unit(bare[0].unit, LAYOUT.quantities[name]):
            header = header.with_column(vocabulary.named(bare[0], name))
    return header


def _is_harmless(column: Column, header: Header, names: Collection[str]) -> bool:
    stem = column.stem
    if is_bystander(column) or _DERIVED.fullmatch(stem):
        return True
    if demand := _DEMAND.fullmatch(stem):  # of a channel whose response is there too
        return any(other.stem == demand[1] for other in header.columns)
    if _STROKE.fullmatch(stem):
        return any(name in names for name in ("force", *AXIAL))
    if _TWIST.fullmatch(stem):
        return any(name in names for name in ("torque", *SHEAR))
    if stem in ("x", "y", "z", "xlocation", "ylocation", "zlocation"):
        return any(name in names for name in PLACES)
    stresses, strains = (_given(tensor, names) for tensor in ("stress", "strain"))
    return len(stresses) == 6 and (stem in _PRINCIPAL or len(strains) == 6)


def _given(tensor: str, names: Collection[str]) -> set[int]:
    return {c.index for name, c in OURS.items() if c.tensor == tensor and name in names}


def _absent(names: Collection[str]) -> list[str]:
    return [name for name, c in OURS.items() if c.index not in _given(c.tensor, names)]


def _stated_tensor(column: Column) -> str | None:
    if plain_name(column.unit) in ("", "1", "none", "rad") and column.unit not in ("%", "‰"):
        return None
    return next((tensor for tensor in ("stress", "strain") if is_unit(column.unit, tensor)), None)


def _may_be_a_component(column: Column, names: Collection[str]) -> bool:
    if column.twin in COMPONENTS:
        return False
    close = difflib.get_close_matches(column.stem, _absent(names), n=1, cutoff=0.6)
    return bool(close or _stated_tensor(column) or _SOUNDS_LIKE_A_COMPONENT.search(column.stem))


def _ask_about(columns: list[Column], names: Collection[str]) -> str:
    """Each choice is given with its meaning, since a plain guess would be followed."""
    first, *others = (f'"{column.heading}"' for column in columns[:6])
    too = f" So may {', '.join(others)}." if others else ""
    choices = "; ".join(filter(None, (_choices(column, names) for column in columns[:3])))
    gauges = sum(_is_strain(column) for column in columns) >= 3
    rosette = " For a rosette, map the gauges to e0, e45, e90 or e0, e60, e120." if gauges else ""
    return (
        f"column {first} is not known, and may be a stress or strain.{too} Say what it is: "
        f'{choices + "; or " if choices else ""}--column "{columns[0].heading}=ignore" leaves it '
        f"out.{rosette} The components not yet given are {', '.join(_absent(names))}; gxy is "
        "engineering shear strain, and exy half of it."
    )


def _is_strain(column: Column) -> bool:
    tensor = _stated_tensor(column)
    return tensor == "strain" if tensor else bool(_SOUNDS_LIKE_STRAIN.search(column.stem))


def _choices(column: Column, names: Collection[str]) -> str:
    if _NO_COMPONENT.search(column.stem.replace("gamma", "")):
        return ""
    axial, shear = ("exx", "gxy") if _is_strain(column) else ("sxx", "sxy")
    meanings = {
        "sxx": "the axial stress",
        "sxy": "the shear stress",
        "exx": "the axial strain",
        "gxy": "the engineering shear strain",
    }
    options = [shear] if _SOUNDS_LIKE_SHEAR.search(column.stem) else [axial, shear]
    if _OTHER_COMPONENT.search(column.stem.replace("xy", "").replace("yx", "")):
        options = []
    return ", ".join(
        f'--column "{column.heading}={name}" if it is {meanings[name]}'
        for name in options
        if name in _absent(names)
    )


def _nothing_known(header: Header, names: Collection[str]) -> str:
    if "force" in names or "torque" in names:
        return (
            "there is a force or a torque, but no stress or strain. For a round specimen, give its "
            f"size: {SIZE_ADVICE}. For a part, give this file to --loads, beside the part's "
            "results."
        )
    headings = ", ".join(column.heading for column in header.columns if column.heading)
    return (
        f"no column is a known stress or strain; there are only {headings}. Name them from "
        f'{", ".join(OURS)}, or map your own names with --column "HEADING=NAME".'
    )
