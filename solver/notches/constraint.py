"""The stress with which elastic metal resists the contraction of a yielding notch root.

A thin plate's edge contracts freely as it flows. A round bar's notch cannot, for its girth is that
of the elastic bar. So the stress along the root rises, and with it the hydrostatic stress. The
elastic stress tells the two apart, by how much of Poisson's contraction it already holds back:

    c = σ2 / ν (σ1 + σ3),   from 0 at a free edge to 1 in plane strain

Deformation theory and Neuber's rule give the stress that holds back that share of the plastic
contraction εp2 too. It is added to the elastic stress, along the middle principal axis:

    Δσ2 = −c E εp2 / √(1 + E εp / σ)

That would lower the von Mises stress, for which the notch rule is stated, so the stress that causes
the flow is raised to make up for it.
"""

from math import acos, cos, pi, sqrt

from ...core.tensors import Array
from ..plasticity.deviators import (
    ZERO,
    Vector,
    compiled,
    dot,
    inner,
    norm,
    read,
    scaled,
    strain_vector,
    stress_components,
)

type Tensor = tuple[float, float, float, float, float, float]

_NONE = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inner
def _holding_stress(
    plastic: Vector, slopes: Vector, modulus: float, poisson: float, flow_stress: float
) -> Tensor:
    """Principal values are those of the stress that causes this flow, per von Mises stress."""
    size = norm(plastic)
    if not size > 0:
        return _NONE
    n = scaled(1 / size, plastic)
    xx, yy, zz, xy, yz, xz = stress_components(n, 0.0)
    third = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    lode = acos(min(max(13.5 * third, -1.0), 1.0)) / 3
    first, last = 2 / 3 * cos(lode), 2 / 3 * cos(lode + 2 * pi / 3)
    middle, mean = -first - last, dot(slopes, n)
    others = 2 * mean - middle
    if middle * others >= 0:  # It does not contract.
        return _NONE
    # Where two principal values meet there is no middle axis, so the share fades out there.
    gap = min(first - middle, middle - last)
    share = min((middle + mean) / others, gap / (first - last), poisson) / poisson
    if not share > 1e-6:
        return _NONE
    softening, lean = sqrt(1 + modulus * size / flow_stress), 1.5 * middle
    across, elastic = -share * modulus * lean * size / softening, flow_stress * softening
    along = sqrt(elastic**2 - across**2 * (1 - lean**2)) - across * lean - elastic
    # Sylvester's formula: the middle axis's projector is (n − first)(n − last), scaled.
    k = across / ((middle - first) * (middle - last))
    linear, isotropic = k * middle + along, k * first * last + along * mean
    return (
        k * (xx**2 + xy**2 + xz**2) + linear * xx + isotropic,
        k * (yy**2 + xy**2 + yz**2) + linear * yy + isotropic,
        k * (zz**2 + yz**2 + xz**2) + linear * zz + isotropic,
        k * (xz * yz - xy * zz) + linear * xy,
        k * (xy * xz - yz * xx) + linear * yz,
        k * (xy * yz - xz * yy) + linear * xz,
    )


@compiled
def hold_back(
    plastic_strain: Array,
    slopes: Array,
    modulus: float,
    poisson: float,
    flow_stress: float,
    stress: Array,
    greatest: Array,
) -> None:
    """Add to the elastic `stress`, (points, steps, 6), and give each point's `greatest` trace.

    The hydrostatic stress goes with the deviator by `slopes`, (points, 5).
    """
    for p in range(len(stress)):
        before, added, greatest[p] = ZERO, _NONE, 0.0
        for t in range(stress.shape[1]):
            plastic = strain_vector(plastic_strain[p], t)
            if plastic != before:
                added = _holding_stress(plastic, read(slopes, p, 0), modulus, poisson, flow_stress)
                before, greatest[p] = plastic, max(greatest[p], abs(added[0] + added[1] + added[2]))
            for i in range(6):
                stress[p, t, i] += added[i]
