"""The specimen on DOLFINx: strain from displacement, force from stress, and the stiffness.

Each rank holds its own cells and their Gauss points; vectors of unknowns are whole on every rank.
"""

import math
import operator
from functools import cached_property, reduce
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import create_mesh
from mpi4py import MPI
from numpy.typing import NDArray
from scipy import sparse

from ....core.errors import InputError
from ....core.tensors import WORK, Array, IntArray, from_matrix
from ....geometry.meshes.mesh import Mesh
from ..backend import compiled
from ..cores import in_parts, threads_for
from . import cell_loops
from .constraints import constrain
from .elements import element_of

_GRADIENTS_FOR_A_THREAD = 100_000
HOURGLASS_SHARE = 0.02
"""Of the shear modulus: the stiffness of the modes that a hexahedron's Gauss points cannot see."""


def _strain_by_gradient(is_section: bool) -> Array:
    """(3, 6, 3): the strain that each of a node's three gradients makes of its displacement."""
    gradient = np.einsum("kl,ij->kjil", np.eye(3), np.eye(3))
    if is_section:
        gradient[2, :, :, 2] = [[0, 0, 0], [0, 0, 1], [0, -1, 0]]
    return np.swapaxes(from_matrix((gradient + np.swapaxes(gradient, 2, 3)) / 2), 1, 2)


def strain_of(u: Any, domain: Any) -> Any:
    """Small strain. On a section, u is (axial, radial, hoop) and does not vary with the angle."""
    gradient = ufl.grad(u)
    if domain.geometry.dim == 2:
        radius = ufl.SpatialCoordinate(domain)[1]
        around = (0, -u[2] / radius, u[1] / radius)
        gradient = ufl.as_matrix([[gradient[i, 0], gradient[i, 1], around[i]] for i in range(3)])
    e = ufl.sym(gradient)
    return ufl.as_vector([e[0, 0], e[1, 1], e[2, 2], e[0, 1], e[1, 2], e[0, 2]])


def _sweep(domain: Any) -> Any:
    """The volume that a unit of the mesh stands for."""
    return 2 * np.pi * ufl.SpatialCoordinate(domain)[1] if domain.geometry.dim == 2 else 1.0


def _hourglass_form(u: Any, v: Any) -> Any:
    """What 3 × 3 × 3 points see of ∫ ∇u : ∇v dV and 2 × 2 × 2 do not; nothing in a smooth field."""
    work = ufl.inner(ufl.grad(u), ufl.grad(v))
    return work * ufl.dx(degree=4) - work * ufl.dx(degree=2)


class Body:
    def __init__(self, mesh: Mesh, shear_modulus: float, comm: MPI.Intracomm) -> None:
        self.mesh, self.comm = mesh, comm
        self.element = element = element_of(mesh.cell_type)
        self.constraints = constrain(mesh)
        self.size: int = self.constraints.matrix.shape[1]

        dimension = element.nodes.shape[1]
        cells = mesh.cells[:, element.order]
        given = slice(None if comm.rank == 0 else 0)
        geometry = ufl.Mesh(basix.ufl.blocked_element(element.scalar, shape=(dimension,)))
        self._domain = create_mesh(comm, cells[given], geometry, mesh.points[given, :dimension])
        self._space = fem.functionspace(
            self._domain, basix.ufl.blocked_element(element.scalar, shape=(3,))
        )
        self.cells: IntArray = np.array(self._domain.topology.original_cell_index)
        """This rank's cells."""
        count = len(element.gauss_weights)
        self.gauss_points = (count * self.cells[:, None] + np.arange(count)).ravel()
        """This rank's Gauss points, numbered alike for any number of ranks."""

        self.volumes = self._volumes()
        """(cells, Gauss points): the weights of ∫ dV."""
        self.volume: float = mesh.copies * comm.allreduce(self.volumes.sum())
        """Of the whole specimen."""
        self._threads = threads_for(self.volumes.size * cells.shape[1], _GRADIENTS_FOR_A_THREAD)
        self._nodes: NDArray = cells[self.cells].astype(np.uint32)
        reference, maps = self._gradient_factors(element.gauss_points, np.arange(len(self.cells)))
        self._cells = cell_loops.in_groups(
            reference, maps, self.volumes, self._nodes, dimension == 2
        )
        self._scratch = cell_loops.scratch_for(self._cells, self._threads)
        self._gather = _compact(self.constraints.matrix)
        self._spread = _compact(self._gather.T.tocsr())
        self.areas = self._areas(reference @ maps)
        """The force on each unknown that a unit stress can exert at most."""
        self._number_unknowns(cells)
        modulus = HOURGLASS_SHARE * shear_modulus * (mesh.cell_type == "hexahedron20")
        self._define_stiffness(modulus)
        self._hourglass = self._hourglass_matrix(modulus) if modulus else None

    def total(self, share: Array) -> Array:
        """The sum over the ranks."""
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, share)
        return share

    def greatest(self, *arrays: Array | float) -> float:
        """The greatest value on any rank; infinite if one is not a number."""
        tops = [float(np.max(values, initial=0.0)) for values in arrays]
        own = math.inf if any(map(math.isnan, tops)) else max(tops)
        return own if self.comm.size == 1 else self.comm.allreduce(own, op=MPI.MAX)

    def strain(self, unknowns: Array) -> Array:
        """(Gauss points, 6)."""
        strain = np.empty((len(self.gauss_points), 6))
        nodal = self._nodal(unknowns)
        in_parts(self._threads, cell_loops.strains, self._cells, nodal, strain, self._scratch)
        return strain

    def force(self, stress: Array, unknowns: Array) -> Array:
        """∫ σ : ε(v) dV for each unknown, and the force that holds back the hourglass modes."""
        shares = np.zeros((self._threads, len(self.mesh.points), 3))
        in_parts(self._threads, cell_loops.forces, self._cells, stress, shares, self._scratch)
        nodal = reduce(np.add, shares)
        if self._hourglass:
            cell_loops.add_product(*self._hourglass, self._nodal(unknowns), nodal)
        return self.total(self._spread @ nodal.ravel())

    def reactions(self, stress: Array, unknowns: Array) -> Array:
        """`force` on the grip's stretch, twist and bend alone."""
        strains, hourglass = self._grip_rows
        return self.total(strains @ stress.ravel()) + hourglass @ unknowns

    @cached_property
    def _grip_rows(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        units = np.eye(3, self.size, self.constraints.grip)
        weights = self.volumes.reshape(-1, 1) * WORK
        strains = [(weights * self.strain(unit)).ravel() for unit in units]
        hourglass = [self.force(0 * weights, unit) for unit in units]
        return sparse.csr_array(np.array(strains)), sparse.csr_array(np.array(hourglass))

    def stiffness(self, tangent: Array) -> sparse.csr_array:
        """This rank's share of Tᵀ K T, for dσ/dε at the Gauss points, made symmetric.

        An unknown that moves nothing gets a one on the diagonal.
        """
        work = WORK[:, None] * tangent
        self._tangent.x.array.reshape(-1, 6, 6)[:] = (work + np.swapaxes(work, -1, -2)) / 2
        nodes = _nodes_of(self._space, self._nodes)
        rows = _compact(self.constraints.matrix[_dofs_of(nodes[:, None]).ravel()])
        nodal = sparse.csr_array(fem.assemble_matrix(self._form).to_scipy(ghosted=True))
        nodal.resize((rows.shape[0],) * 2)
        unused = np.zeros(self.size)
        unused[self.owned] = 1.0 - self.constraints.used[self.owned]
        nodal = nodal @ rows
        return _compact(rows.T.tocsr()) @ nodal + sparse.diags_array(unused, format="csr")

    def graph(self) -> sparse.csr_array:
        """Which blocks of three unknowns share a cell."""
        entries, blocks = self.constraints.matrix.tocoo(), self.size // 3
        shape = len(self.mesh.points), blocks
        moves = sparse.csr_array(
            (np.ones(entries.nnz), (entries.row // 3, entries.col // 3)), shape
        )
        cells = incidence(self.mesh.cells, shape[0]) @ moves
        return (cells.T @ cells + sparse.eye_array(blocks)).tocsr().sorted_indices()

    def strain_matrix(
        self, points: Array, cells: IntArray, mix: sparse.csr_array
    ) -> sparse.csr_array:
        """From the unknowns to weighted sums of the strains at reference points of some cells.

        `mix` is (sums, cells · points), and the cells are numbered among this rank's.
        """
        gradients = np.matmul(*self._gradient_factors(points, cells))
        each = gradients[..., 0]
        columns = np.broadcast_to(self._nodes[cells, None], each.shape).ravel()
        starts = np.arange(0, each.size + 1, each.shape[-1])
        size = len(starts) - 1, len(self.mesh.points)
        parts = (
            sparse.kron(
                mix @ sparse.csr_array((gradients[..., k].ravel(), columns, starts), size),
                sparse.coo_array(weights),
                format="csr",
            )
            for k, weights in enumerate(_strain_by_gradient(self._cells.is_section))
        )
        return _compact(reduce(operator.add, parts) @ self.constraints.matrix)

    def _nodal(self, unknowns: Array) -> Array:
        return (self._gather @ unknowns).reshape(-1, 3)

    def _gradient_factors(self, points: Array, cells: IntArray) -> tuple[Array, Array]:
        """R and M, as `cell_loops` defines them, at reference points of some cells."""
        domain, element = self._domain, self.element
        reference, inverse = element.gradients(points), ufl.JacobianInverse(domain)
        if domain.geometry.dim == 2:
            reference = np.array([*reference, element.values(points)])
            around = 1 / ufl.SpatialCoordinate(domain)[1]
            inverse = ufl.as_matrix([[*inverse[0, :], 0], [*inverse[1, :], 0], [0, 0, around]])
        maps = compiled(fem.Expression, inverse, points).eval(domain, cells.astype(np.int32))
        return np.moveaxis(reference, 0, -1)[:, element.order], maps

    def _areas(self, gradients: Array) -> Array:
        reach = np.einsum("cpnk,cp->cn", np.abs(gradients), self.volumes)
        nodal = np.bincount(self._nodes.ravel(), reach.ravel(), len(self.mesh.points))
        return self.total(abs(self._spread) @ nodal.repeat(3))

    def _volumes(self) -> Array:
        size = ufl.JacobianDeterminant(self._domain) * _sweep(self._domain)
        volumes = compiled(fem.Expression, size, self.element.gauss_points).eval(
            self._domain, np.arange(len(self.cells), dtype=np.int32)
        )
        inverted = np.concatenate(self.comm.allgather(self.cells[~(volumes > 0).all(axis=1)]))
        if inverted.size:
            x, y, z = self.mesh.points[self.mesh.cells[inverted.min()]].mean(axis=0)
            raise InputError(
                f"Cell {inverted.min() + 1} of the mesh, near ({x:.4g}, {y:.4g}, {z:.4g}) mm, is "
                "inverted. Check the order of its nodes, or mesh more finely there."
            )
        return volumes * self.element.gauss_weights

    def _number_unknowns(self, cells: IntArray) -> None:
        """PETSc wants each rank's unknowns in one run; they go to the rank that owns their node."""
        owned = _nodes_of(self._space, cells[self.cells])[: self._space.dofmap.index_map.size_local]
        owner = np.zeros(len(self.mesh.points))
        owner[owned] = self.comm.rank
        owners = np.repeat(self.total(owner)[self.constraints.anchors], 3)
        self.order = np.argsort(owners, kind="stable")
        self.owned = np.flatnonzero(owners == self.comm.rank)

    def _define_stiffness(self, hourglass_modulus: float) -> None:
        domain = self._domain
        self._tangent = fem.Function(
            fem.functionspace(
                domain, basix.ufl.quadrature_element(self.element.shape, (6, 6), degree=2)
            )
        )
        u, v = ufl.TrialFunction(self._space), ufl.TestFunction(self._space)
        work = ufl.dot(strain_of(v, domain), self._tangent * strain_of(u, domain))
        form = work * _sweep(domain) * ufl.dx(degree=2)
        if hourglass_modulus:
            form += fem.Constant(domain, hourglass_modulus) * _hourglass_form(u, v)
        self._form = compiled(fem.form, form)

    def _hourglass_matrix(self, modulus: float) -> tuple[IntArray, IntArray, Array]:
        """This rank's share, between nodes: it is the same for the three components."""
        space, count = fem.functionspace(self._domain, self.element.scalar), len(self.mesh.points)
        form = compiled(
            fem.form, _hourglass_form(ufl.TrialFunction(space), ufl.TestFunction(space))
        )
        nodes = _nodes_of(space, self._nodes)
        own = sparse.csr_array(fem.assemble_matrix(form).to_scipy(ghosted=True))
        own = own[: len(nodes), : len(nodes)].tocoo()
        matrix = sparse.csr_array((own.data, (nodes[own.row], nodes[own.col])), (count, count))
        return (
            matrix.indptr.astype(np.uint32),
            matrix.indices.astype(np.uint32),
            modulus * matrix.data,
        )


def incidence(cells: IntArray, nodes: int) -> sparse.csr_array:
    """(cells, nodes): 1 where the cell has the node."""
    starts = np.arange(0, cells.size + 1, cells.shape[1])
    return sparse.csr_array((np.ones(cells.size), cells.ravel(), starts), (len(cells), nodes))


def _nodes_of(space: Any, cells: IntArray) -> IntArray:
    """The mesh's number for each node of a rank's cells, in DOLFINx's order: its own ones first."""
    nodes = np.empty(space.dofmap.list.max(initial=-1) + 1, dtype=np.int64)
    nodes[space.dofmap.list] = cells
    return nodes


def _dofs_of(nodes: IntArray) -> IntArray:
    return (3 * nodes[..., None] + np.arange(3)).reshape(len(nodes), 3 * nodes.shape[1])


def _compact(matrix: sparse.csr_array) -> sparse.csr_array:
    """Products with the strain matrix are bound by memory, so its indices are kept short."""
    indices, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array((matrix.data, indices, starts), shape=matrix.shape)
