"""A solve's surface, made whole again for pictures and for ParaView."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geometry.surfaces.whole import WholeSurface, whole_surface
from ...postproc import Assessment, write_fields
from ..inputs.history_input import Located


def whole_of(surface: Located) -> WholeSurface:
    """The specimen's surface, from the half, sector or section that was solved."""
    (facets,) = surface.cells.values()
    sector, half = surface.info["sector"], surface.info["half"]
    return whole_surface(np.asarray(surface.coordinates), facets, sector=sector, half=half)


def write_surface(
    path: Path,
    surface: Located,
    assessment: Assessment,
    more: Mapping[str, NDArray[Any]] | None = None,
) -> None:
    """A VTU file of the lives and plane normals on the whole specimen."""
    whole = whole_of(surface)
    per_point = ("parameter", "damage", "cycles", "evaluations", "nonproportionality", "ring")
    repeated = replace(
        assessment,
        ties=np.ones_like(whole.source),
        tied_normals=whole.vectors(assessment.normal),
        **{name: getattr(assessment, name)[whole.source] for name in per_point},
    )
    further = {name: values[whole.source] for name, values in (more or {}).items()}
    write_fields(path, whole.points, {whole.facet_type: whole.facets}, repeated, further)
