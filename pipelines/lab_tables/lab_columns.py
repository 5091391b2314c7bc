"""The columns of a test table: their names as labs type them, and advice on the others."""

import difflib
import re
from collections.abc import Collection, Iterator

from ...core.errors import InputError, warn
from ...core.formats.tables.header import TEXT, Column, Layout, Vocabulary, plain_name, spelt
from ...core.formats.tables.header_rows import Header
from ...core.formats.tables.header_search import no_header
from ...core.formats.tables.numbers import is_number
from ...core.formats.units import quantity_of

PARTS = ("a", "m", "max", "min", "range")
"""What a column may say of a cycle: amplitude, mean, maximum, minimum and range."""
_WORDS = {
    "exx": (
        *("eps", "epsilon", "ε", "εx", "εxx", "eps xx", "εt", "eps t"),
        *("strain", "axial strain", "total strain", "normal strain"),
    ),
    "gxy": ("gamma", "γ", "γxy", "gamma xy", "shear strain", "torsional strain", "torsion strain"),
    "sxx": (
        *("sigma", "σ", "s", "σx", "σxx", "sigma xx"),
        *("stress", "axial stress", "normal stress", "nominal stress"),
    ),
    "sxy": ("tau", "τ", "τxy", "tau xy", "shear stress", "torsional stress", "torsion stress"),
    "syy": ("σy", "σyy", "sigma yy", "hoop stress", "σθ"),
    "szz": ("σz", "σzz", "sigma zz", "radial stress"),
}
_FORMS = {
    "a": ("{} a", "{} amp", "{} ampl", "{} amplitude", "Δ{}/2", "delta {}/2", "amplitude of {}"),
    "m": ("{} m", "{} mean", "mean {}"),
    "max": ("{} max", "{} maximum", "max {}", "maximum {}", "peak {}"),
    "min": ("{} min", "{} minimum", "min {}", "minimum {}", "valley {}"),
    "range": ("{} range", "Δ{}", "delta {}", "range of {}"),
}
RUNOUT_WORDS = (
    r"run[ _-]?outs?|ro|r\.o\.|dnf|unbroken|not (?:broken|failed)|no (?:failure|fracture|break)"
    r"|did not fail|survived|survivor|censored|suspended|durchläufer"
)
RUNOUT_MARK = re.compile(
    rf"^(?:>=?|≥)|(?:\+|→|->|↑)$|[(\[]?(?<![a-z])(?:{RUNOUT_WORDS})(?![a-z])[)\]]?", re.IGNORECASE
)
"""Beside a number of cycles. A star is not among them: it may point to any footnote."""
_LIFE_MARKS = re.compile(rf"{RUNOUT_MARK.pattern}|\*+$", re.IGNORECASE)


def _spellings() -> Iterator[tuple[str, str]]:
    for ours, words in _WORDS.items():
        for part, forms in _FORMS.items():
            yield from ((f.format(w), f"{ours}_{part}") for f in forms for w in (ours, *words))
    yield from spelt("life", "nf", "cycles", "cycles to failure")
    yield from spelt("reversals", "2nf", "2n", "reversals to failure")
    yield from spelt("R_stress", "Rσ", "R sigma")
    yield from spelt("R_strain", "Rε", "R eps", "R epsilon")
    yield from spelt("R_shear", "Rτ", "R tau", "Rγ", "R gamma")
    yield from [("specimen", "name"), ("phase xy", "phase"), ("censored", "runout")]


_RATIOS = ("R", "R_stress", "R_strain", "R_shear")
_LOADS = {
    f"{ours}_{part}": "stress" if ours.startswith("s") else "strain"
    for part in PARTS
    for ours in _WORDS
}
LAYOUT = Layout(
    quantities={"name": TEXT, "life": "life", "runout": TEXT, "history": TEXT, "phase": "angle"}
    | _LOADS
    | dict.fromkeys(_RATIOS, "ratio")
    | {"phase_yy": "angle", "phase_zz": "angle", "reversals": "reversals"}
    | dict.fromkeys(("case", "point", "kind", "geometry", "failed", "outcome"), TEXT),
    aliases=dict(_spellings()),
    guesses=[
        *spelt("name", "specimen id", "specimen no", "specimen number", "test id", "test no"),
        *spelt("name", "id", "spec", "test", "sample", "probe"),
        *spelt("life", "fatigue life", "life nf", "cycles nf", "cycles to failure nf", "nf exp"),
        *spelt("life", "cycles to fracture", "number of cycles to failure"),
        *spelt("life", "number of cycles", "cycles n", "n exp", "n"),
        *spelt("R", "R ratio", "R value", "load ratio", "load ratio R"),
        *spelt("R_stress", "stress ratio R", "stress ratio"),
        *spelt("R_strain", "strain ratio R", "strain ratio"),
        *spelt("phase", "phase angle", "phase shift", "phase lag", "phase difference"),
        *spelt("phase", "φ", "phi", "δ"),
        *spelt("failed", "failure", "broken", "fracture", "fractured"),
        *spelt("outcome", "result", "status"),
    ],
    marks=dict.fromkeys(("life", "reversals"), _LIFE_MARKS)
    | {name: re.compile(r"^(±|\+/-)") for name in _LOADS if name.endswith("_a")},
)

REMARKS = re.compile(r"notes?|comments?|remarks?|bemerkung(en)?")
_BYSTANDERS = re.compile(rf"{REMARKS.pattern}|(test)?date|no|nr|index|row|unnamed\d*")
_STRAIN_PART = re.compile(
    r"[δd]?(ε|eps|γ|gamma)(p|e|pl|el)(a|half)?|(elastic|plastic)(shear)?strain(amplitude|range)"
)
_NO_LOAD = re.compile(
    r"strength|limit|modulus|yield|uts|plast|elast|eq|mises|pred|calc|rate|^[σs](y|u|ut|ys|02)$"
    r"|^[eg]$|^r(m|e|p02)$|temp"
)
_SOUNDS_LIKE_LOAD = re.compile(
    r"stress|strain|sigma|tau|eps|gamma|amp|load|force|torque|[σετγ]|^s$"
)
_SOUNDS_LIKE_SHEAR = re.compile(r"shear|tors|torque|tau|gam|xy|[τγ]")
_SOUNDS_LIKE_STRAIN = re.compile(r"strain|eps|gam|[εγ]|^[eg]x")
_LATIN_FOR_GREEK = re.compile(r"d?[tgey](a|m|amp|max|min|half)")
_SPELT_ALIKE = ("runout", "phase", "life", "history", "geometry")


def settle_columns(header: Header, vocabulary: Vocabulary) -> Header:
    """An unread amplitude, mean or run-out column would change the lives without a word."""
    if header.is_headless and not header.known:
        raise InputError(no_header(header.sheet, vocabulary))
    source = header.sheet.source
    names = {str(column.name) for column in (*header.known, *vocabulary.constants)}
    others = [column for column in header.others if not _is_bystander(column, names)]
    for column in others:
        if _is_garbled(column, header):
            raise InputError(
                f'{source}: the heading "{column.heading}" seems to have lost its Greek letters. '
                'Save the table as .xlsx or as "CSV UTF-8", or spell them out, as in gamma_a. If '
                f'it is no load, add --column "{column.heading}=ignore".'
            )
        if advice := _advice(column, names):
            raise InputError(
                f'{source}: unknown column "{column.heading}". {advice} '
                f'If not, add --column "{column.heading}=ignore".'
            )
    if others:
        warn(
            f"{source}: these columns are not used: {', '.join(c.heading for c in others)}. If one "
            'tells about the load, name it with --column "HEADING=NAME"; if not, "HEADING=ignore".'
        )
    for column in header.known:
        if column.heading == "r" and not column.is_mapped:
            warn(
                f'{source}: column "r" is read as the load ratio R, minimum over maximum. Head it '
                '"R" if that is so; if it is a radius, add --column r=ignore.'
            )
    _compare_titles(header, names)
    return header


def _is_bystander(column: Column, names: Collection[str]) -> bool:
    """The elastic and plastic parts of a strain add nothing to its total."""
    is_part = _STRAIN_PART.fullmatch(column.stem) and any(
        n.startswith(("exx", "gxy")) for n in names
    )
    return bool(is_part or column.twin == "name" or _BYSTANDERS.fullmatch(column.stem))


def _has_mean(names: Collection[str]) -> bool:
    return any(name in _RATIOS or name.endswith(("_m", "_max", "_min")) for name in names)


def _is_garbled(column: Column, header: Header) -> bool:
    """Saved in a code page, γ becomes a question mark, or other letters to us."""
    foreign = header.sheet.guessed_code_page and re.search(r"[^ -~äöüßéèàçñ°²³µØø]", column.title)
    has_numbers = any(
        is_number(row[column.index]) for row in header.sample if column.index < len(row)
    )
    return has_numbers and bool(foreign or column.heading.startswith("?"))


def _advice(column: Column, names: Collection[str]) -> str | None:
    """Never a single guess at a number's meaning: a maximum is spelt almost like a mean."""
    heading, stem = column.heading, column.stem
    if re.search(r"^2n|revers|halfcycles", stem) and not {"life", "reversals"} & set(names):
        return f'If it counts the reversals to failure, add --column "{heading}=reversals".'
    close = difflib.get_close_matches(stem, [n for n in _SPELT_ALIKE if n not in names], 1, 0.8)
    if close and abs(len(close[0]) - len(stem)) < 2 and stem.isalpha():
        return f'Did you mean "{close[0]}"?'
    if stem in ("λ", "lambda", "biaxiality") and not any(
        n.startswith(("gxy", "sxy")) for n in names
    ):
        return "If it is the shear amplitude over the axial one, add a column tau_a or gamma_a."
    if _NO_LOAD.search(stem) or _STRAIN_PART.fullmatch(stem) or not _may_be_a_load(column, names):
        return None
    quantity = quantity_of(column.unit)
    if quantity in ("force", "moment") or re.search("force|torque", stem):
        return "If it is the load, convert it to a nominal stress, as sxx_a or sxy_a."
    is_strain = quantity == "strain" or (quantity != "stress" and _SOUNDS_LIKE_STRAIN.search(stem))
    axial, shear = ("exx", "gxy") if is_strain else ("sxx", "sxy")
    return (
        f'If it is a load, say which: --column "{heading}=NAME", where NAME is {axial}_a for an '
        f"amplitude, {axial}_m for a mean, {axial}_max, {axial}_min or {axial}_range; or for "
        f"{'engineering shear, twice the tensor component' if is_strain else 'shear'}, {shear}_a "
        "and so on."
    )


def _may_be_a_load(column: Column, names: Collection[str]) -> bool:
    """Whether it is nearly one of our names, or sounds like a load that no other column gives."""
    if difflib.get_close_matches(plain_name(column.heading), map(plain_name, _NEAR), 1, 0.8):
        return True
    if re.search("^mean|static|preload", column.stem) and not _has_mean(names):
        return any(name.startswith("sxx") for name in names) and "exx_a" not in names
    quantity = quantity_of(column.unit)
    if quantity in (None, "stress", "strain") and _LATIN_FOR_GREEK.fullmatch(column.stem):
        return True
    if quantity not in ("stress", "force", "moment") and not _SOUNDS_LIKE_LOAD.search(column.stem):
        return False
    is_shear = quantity == "moment" or _SOUNDS_LIKE_SHEAR.search(column.stem)
    channel = ("gxy", "sxy") if is_shear else ("exx", "sxx")
    return not any(name == "history" or name.startswith(channel) for name in names)


_NEAR = [
    f"{word}_{ending}"
    for word in ("exx", "gxy", "sxx", "sxy", "eps", "gamma", "sigma", "tau", "stress", "strain")
    for ending in ("a", "amplitude", "m", "mean")
]


def _compare_titles(header: Header, names: Collection[str]) -> None:
    """A lab may write what all tests share above the table, or in the name of the sheet."""
    has_shear = any(name.startswith(("gxy", "sxy")) for name in names)
    for title in header.titles if "history" not in names else ():
        ratio = re.search(r"\bR[σε]?\s*[=:]\s*([-−]?\d+(?:[.,]\d+)?)", title)
        value = ratio[1].replace("−", "-").replace(",", ".") if ratio else "-1"
        if float(value) != -1 and not _has_mean(names):
            warn(
                f'{header.sheet.source}: "{title[:60]}" is only a title, so the tests are read as '
                f"fully reversed. If they were run at that ratio, add --column R={value}."
            )
        says_torsion = re.search(r"torsion|shear", title, re.IGNORECASE)
        if says_torsion and not has_shear and not re.search("axial|tension", title, re.IGNORECASE):
            warn(
                f'{header.sheet.source}: the title says "{says_torsion[0]}", but the headings are '
                "read as axial loads. If they are shear, name them tau_a, gamma_a and so on."
            )
