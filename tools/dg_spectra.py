"""Fourier analysis of the DG operator on periodic lattices of boxes, or of boxes split into simplices.

Every lattice is the affine image of one on the unit cube, so a shape of cell enters only through the wave that it
carries. With orthonormal bases, the operator at the phases theta is

    -sum over directions d of A(e_d) x D_d  -  1/2 sum over faces f of Q(n_f) x J_f* J_f,

where D_d is the central derivative, J_f the jump, A the flux's Jacobian and Q the numerical flux's dissipation.
"""
import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Wave:
    """A wave of the linearised Euler equations, or plain advection if there is no sound."""

    edges: Array  # its columns are the edges of the lattice's box
    velocity: Array
    sound: float
    acoustic: bool = False  # the system of pressure and velocity, or else the entropy wave
    flux: str = "llf"  # or "hll", or "upwind", to which HLLC and the exact flux reduce

    def speed(self, normal: Array) -> float:
        """The fastest speed through a face of the unit lattice, scaled by the length of the normal."""
        mapped = np.linalg.solve(self.edges.T, normal)
        return float(abs(self.velocity @ mapped) + self.sound * np.linalg.norm(mapped))

    def jacobian(self, normal: Array) -> Array:
        mapped = np.linalg.solve(self.edges.T, normal)
        matrix: Array = (self.velocity @ mapped) * np.eye(len(normal) + 1 if self.acoustic else 1)
        if self.acoustic:
            matrix[0, 1:] = matrix[1:, 0] = self.sound * mapped
        return matrix

    def dissipation(self, normal: Array) -> Array:
        speeds, vectors = np.linalg.eigh(self.jacobian(normal))
        mapped = np.linalg.solve(self.edges.T, normal)
        flow, sound = self.velocity @ mapped, self.sound * np.linalg.norm(mapped)
        damping = abs(speeds)
        if self.flux == "llf":
            damping[:] = abs(flow) + sound
        elif self.flux == "hll" and abs(flow) < sound:
            damping = sound + flow * (speeds - flow) / sound  # the chord of |speed| between the two sound waves
        return np.asarray((vectors * damping) @ vectors.T)


def box_rule(dim: int, count: int) -> tuple[Array, Array]:
    """Gauss points and weights on the unit cube."""
    nodes, weights = legendre.leggauss(count)
    index = np.array(list(itertools.product(range(count), repeat=dim)), dtype=int)
    return (nodes[index] + 1) / 2, np.prod(weights[index] / 2, axis=1)


def simplex_rule(dim: int, count: int) -> tuple[Array, Array]:
    """Barycentric points of the collapsed Gauss rule, and weights that sum to 1."""
    points, weights = box_rule(dim, count)
    ordered = np.cumprod(points, axis=1)
    padded = np.pad(ordered, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0)))
    return -np.diff(padded), weights * np.prod(ordered[:, :-1], axis=1) * math.factorial(dim)


@dataclass(frozen=True)
class Face:
    normal: Array  # points outwards from the inner cell; its length is |face| / |cell|
    shift: Array  # from the inner cell's box to the outer cell's
    own: Array  # the face's means of products of basis functions: inner with inner, plus outer with outer
    across: Array  # inner with outer


class Lattice:
    """The DG operator's parts on the unit lattice."""

    def __init__(self, dim: int, simplex: bool, tensor: bool, degree: int) -> None:
        self.dim = dim
        self.faces: list[Face] = []
        self.cell_normals: list[Array] = []
        self.face_masses: list[Array] = []  # of one simplex
        self.slopes = np.zeros(0)  # of one simplex, along each barycentric coordinate
        self.stiffness = self._add_simplices(degree) if simplex else self._add_box(degree, tensor)
        self.size = self.stiffness.shape[1]

    def _add_face(self, normal: Array, shift: Array, inner: Array, outer: Array, weights: Array) -> None:
        self.faces.append(Face(normal, shift, (inner.T * weights) @ inner + (outer.T * weights) @ outer,
                               (inner.T * weights) @ outer))

    def _add_box(self, degree: int, tensor: bool) -> Array:
        axes = np.eye(self.dim)
        modes = np.array([m for m in itertools.product(range(degree + 1), repeat=self.dim)
                          if tensor or sum(m) <= degree])
        stiffness = []
        for d in range(self.dim):
            others = np.delete(modes, d, axis=1)
            face_modes = np.array(list(itertools.product(range(degree + 1), repeat=self.dim - 1)), dtype=int)
            # Legendre products: each has one mode of the face as its trace.
            high = (face_modes[:, None] == others[None]).all(axis=2) * np.sqrt(2 * modes[:, d] + 1)
            self._add_face(axes[d], axes[d], high, high * (-1.0) ** modes[:, d], np.ones(len(high)))
            gap = modes[None, :, d] - modes[:, None, d]
            stiffness.append(2 * (high.T @ high) * ((gap > 0) & (gap % 2 == 1)))
        self.cell_normals.append(np.vstack([axes, -axes]))
        return np.array(stiffness)

    def _add_simplices(self, degree: int) -> Array:
        """Each order of the axes gives a simplex, whose vertices step along them from the origin."""
        dim = self.dim
        powers = np.array([p for p in itertools.product(range(degree + 1), repeat=dim + 1) if sum(p) == degree])

        def products(points: Array, exponents: Array = powers) -> Array:
            return np.asarray(np.prod(points[:, None] ** np.maximum(exponents, 0), axis=2))

        points, weights = simplex_rule(dim, degree + 2)
        orthonormal = np.linalg.inv(np.linalg.qr(products(points) * np.sqrt(weights)[:, None])[1])
        tests = (products(points) @ orthonormal).T * weights
        self.slopes = np.array([tests @ (products(points, powers - unit) * (powers @ unit)) @ orthonormal
                                for unit in np.eye(dim + 1, dtype=int)])
        points, weights = simplex_rule(dim - 1, degree + 1)
        traces = [products(np.insert(points, f, 0, axis=1)) @ orthonormal for f in range(dim + 1)]
        self.face_masses = [(trace.T * weights) @ trace for trace in traces]
        orders = list(itertools.permutations(range(dim)))
        blocks = np.eye(len(orders))
        stiffness = np.zeros((dim, len(orders) * len(powers), len(orders) * len(powers)))
        for cell, order in enumerate(orders):
            gradients = -np.diff(np.pad(np.eye(dim)[list(order)], ((1, 1), (0, 0))), axis=0)
            self.cell_normals.append(-dim * gradients)
            stiffness += np.kron(np.diag(blocks[cell])[None], np.einsum("fd,fij->dij", gradients, self.slopes))
            neighbours = [(0, dim, order[1:] + order[:1], np.eye(dim)[order[0]])]
            neighbours += [(f, f, order[:f - 1] + (order[f], order[f - 1]) + order[f + 1:], np.zeros(dim))
                           for f in range(1, dim) if order[f - 1] < order[f]]
            for face, outer_face, outer, shift in neighbours:
                self._add_face(-dim * gradients[face], shift, np.kron(blocks[cell], traces[face]),
                               np.kron(blocks[orders.index(outer)], traces[outer_face]), weights)
        return stiffness

    def mirrored_spectrum(self, phases: Array) -> Array:
        """For advection at unit rate along an axis, where each box of simplices mirrors the one before. The flow
        runs through a chain of cells, entering each by one face and leaving by another."""
        faces = [*range(self.dim, 0, -1), *range(self.dim)]
        cells = np.eye(len(faces))
        own = sum(np.kron(np.diag(cell), (self.slopes[entry] - self.slopes[out]).T / self.dim - self.face_masses[out])
                  for cell, entry, out in zip(cells, faces, np.roll(faces, -1)))
        inflow = [np.kron(np.outer(cells[c], cells[c - 1]), self.face_masses[entry]) for c, entry in enumerate(faces)]
        return np.concatenate([np.linalg.eigvals(own + sum(inflow[1:]) + np.real_if_close(factor) * inflow[0])
                               for factor in np.exp(1j * phases)])

    def walled_spectrum(self, wave: Wave, cell: int) -> Array:
        """For sound in a gas at rest, in one simplex whose neighbours each hold plus or minus its mirror image."""
        own, images = np.zeros(1), []
        for normal, slope, mass in zip(self.cell_normals[cell], self.slopes, self.face_masses):
            jacobian, dissipation = wave.jacobian(normal), wave.dissipation(normal)
            unit = jacobian[0] / np.linalg.norm(jacobian[0])
            mirror = np.eye(len(unit)) - 2 * np.outer(unit, unit)
            own = own - np.kron(jacobian / self.dim, slope.T) - np.kron((jacobian + dissipation) / 2, mass)
            images.append(np.kron((dissipation - jacobian) / 2 @ mirror, mass))
        return np.concatenate([np.linalg.eigvals(own + np.tensordot(signs, images, 1))
                               for signs in itertools.product((1, -1), repeat=len(images))])

    def rates(self, wave: Wave) -> Array:
        """For each cell, its faces' rates."""
        return np.array([[wave.speed(normal) for normal in normals] for normals in self.cell_normals])

    def spectrum(self, wave: Wave, phases: Array) -> Array:
        """The eigenvalues at all the phases, one row of which is a wave vector."""
        parts: dict[tuple[float, ...], Any] = {}

        def add(shift: Array, small: Array, large: Array) -> None:
            parts[tuple(shift)] = parts.get(tuple(shift), 0) + np.kron(small / 2, large)

        for axis, stiffness in zip(np.eye(self.dim), self.stiffness):
            add(0 * axis, wave.jacobian(axis), stiffness.T - stiffness)
        for face in self.faces:
            jacobian, dissipation = wave.jacobian(face.normal), wave.dissipation(face.normal)
            add(0 * face.shift, -dissipation, face.own)
            add(face.shift, dissipation - jacobian, face.across)
            add(-face.shift, dissipation + jacobian, face.across.T)
        solve: Any = np.linalg.eigvals if wave.acoustic or wave.velocity.any() else np.linalg.eigvalsh
        return np.concatenate([solve(sum(np.real_if_close(np.exp(1j * (theta @ shift))) * part
                                         for shift, part in parts.items())) for theta in phases])
