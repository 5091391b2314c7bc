"""The parts of a result that workflows share: a point's life, and the method behind it."""

from dataclasses import dataclass, field
from typing import Any, Self

from ...calibration.predictions.prediction import Prediction
from ...core.materials.surface import Factor
from ...core.tensors import Array
from ...postproc import Assessment, LimitSafety
from ..inputs.history_input import Located
from .json_values import INLINE, OPTIONAL


@dataclass(frozen=True)
class PointResult:
    case: str
    index: int
    name: str | None
    position: Array | None
    found: dict[str, Any] = field(metadata=INLINE)
    """What `Assessment.point` gives."""


def describe_points(
    history: Located, lives: Assessment, indices: list[int], case: str
) -> list[PointResult]:
    names, coordinates = history.names, history.coordinates
    return [
        PointResult(
            case=case,
            index=index,
            name=None if names is None else names[index],
            position=None if coordinates is None else coordinates[index],
            found=lives.point(index),
        )
        for index in indices
    ]


@dataclass(frozen=True)
class MethodUsed:
    criterion: str
    weights: dict[str, float]
    plane: str
    mean_stress: str
    constants: dict[str, float]
    limit_criterion: str | None = field(default=None, metadata=OPTIONAL)
    factors: list[Factor] | None = field(default=None, metadata=OPTIONAL)
    """What the surface and the fatigue limit did to the results."""

    @classmethod
    def of(cls, lives: Prediction, limit: LimitSafety | None = None) -> Self:
        factors = list(dict.fromkeys(lives.factors + (limit.factors if limit else ())))
        rules = lives.criterion, lives.weights, lives.plane, lives.mean_stress, lives.constants
        return cls(*rules, limit.criterion if limit else None, factors or None)
