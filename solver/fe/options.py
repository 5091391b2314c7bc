"""The [solver] table of a case file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...core.schema import Model


class SolverOptions(Model):
    """How a load is solved. Tolerances are fractions of the peak stress or strain."""

    form: Literal["3d", "2d", "point"] = "3d"
    """A solid mesh, the section of a body of revolution, or one material point without a mesh."""
    symmetry: bool = True
    """Mesh only a half and a sector, where the specimen and the load allow it."""
    steps: Annotated[int, Field(ge=4, le=10_000)] = 48
    """The fewest steps in a cycle; step control adds more where it needs them."""
    step_control: bool = True
    """False takes plain backward Euler steps, whose error is neither estimated nor removed."""
    step_tolerance: Annotated[float, Field(ge=1e-5, le=0.1)] = 0.02
    """The greatest difference allowed between one step and the same step taken in two halves."""
    equilibrium_tolerance: Annotated[float, Field(ge=1e-8, le=0.01)] = 3e-4
    """A step's iterations end when the errors still left, in stress and strain, are below this."""
    max_cycles: Annotated[int, Field(ge=1, le=10_000)] = 40
    cycle_tolerance: Annotated[float, Field(ge=1e-5, le=0.1)] = 0.003
    """The loop is stable once the change still to come is estimated to be below this."""
    linear_solver: Literal["auto", "direct", "iterative"] = "auto"
    """With "auto", the stiffness is factorised whenever its factors fit in memory."""
    notch: Literal["neuber", "glinka", "balanced"] | None = None
    """Solve the unit loads elastically and correct them by this rule, in place of plasticity."""

    @model_validator(mode="after")
    def _notch_needs_a_mesh(self) -> Self:
        if self.notch and self.form == "point":
            raise ValueError(
                'a material point has no notch. Remove notch, or set form = "3d" or "2d".'
            )
        return self
