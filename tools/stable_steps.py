"""Fits the step rules to the linear stability limits of the solver's schemes on lattices.

Prints the shares of the limit that the rules reach. With --write it replaces src/time/stable_step_table.h.
"""
import argparse
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull
from scipy.stats import qmc

import rk_analysis as rk
from dg_spectra import Array, Lattice, Wave

MAX_DEGREE = 7
ORDERS = (1, 2, 3, 4)
NORMS = (1, 2, 4, np.inf)  # of a cell's rates, as in WeirStepRule
PARTS = 20  # that the fit deals out among the norms
# As in WeirDamping. Each rule must also cover those before it: a fast gas is advected, and HLL is then upwind.
DAMPINGS = ("advection", "upwind", "fastest")
SHARE, SPARSE_SHARE = 0.95, 0.92  # of the least limit found, and the same where large matrices allow few samples
SPARSE_SIZE, LARGEST_SYSTEM = 200, 500  # rows
EULER_GROWTH = 1e-4  # in a step of forward Euler at degree 1 and up, where no step is stable
DIRECTIONS: dict[int, list[tuple[int, ...]]] = {
    1: [(1,)],
    2: [(1, 0), (1, 1), (2, 1), (1, -1), (4, 1), (10, 1), (4, 3)],
    3: [(1, 0, 0), (1, 1, 1), (1, 1, 0), (2, 1, 0), (1, -1, 0), (3, 2, 1), (1, -1, 1), (2, 1, 1), (5, 1, 0),
        (5, -2, 1), (3, -1, 0), (9, 2, 1)]}
ORDINARY_DIRECTIONS = 6
# The families in the order of the C table: a name, whether of simplices, and the lattices' dimensions.
FAMILIES = [("tensor", False, (1, 2, 3)), ("triangle", True, (2,)), ("quadrilateral", False, (2,)),
            ("tetrahedron", True, (3,)), ("hexahedron", False, (3,))]


@dataclass(frozen=True)
class Sample:
    rates: Array  # of each cell's faces
    limits: Array  # for each order
    damping: str  # the first rule that must cover it
    ordinary: bool = False  # whether that rule should come close to its limit

    def shares(self, rules: Array) -> Array:
        """For each order, a rule's step over the limit."""
        norms = np.array([np.linalg.norm(self.rates, p, axis=1) for p in NORMS])
        return np.asarray(1 / (rules @ norms).max(axis=-1) / self.limits)


def cell_shapes(dim: int, simplex: bool) -> tuple[list[Array], list[Array]]:
    """The edges of the lattices' boxes: the ordinary ones, and the stretched and skewed ones."""
    ordinary = [np.eye(dim)]
    others = [np.diag([1.0] * short + [length] * (dim - short)) for short in range(1, dim) for length in (3, 50)]
    if simplex:
        ordinary.append(np.array([[1, -0.5], [0, math.sqrt(0.75)]]) if dim == 2 else 1 - 2 * np.eye(3))
        others += [np.diag([1.0] * (dim - 1) + [0.02]) @ ordinary[1], np.eye(dim) + np.eye(dim, k=1)]
    return ordinary, others


def waves(dim: int, simplex: bool, acoustic: bool) -> list[tuple[Wave, bool]]:
    """The cases, and whether each is ordinary. The Euler equations split into sound and an entropy wave."""
    directions = [np.array(d) / np.linalg.norm(d) for d in DIRECTIONS[dim]]
    cases = [] if acoustic else [(Wave(np.eye(dim), d, 0), i < ORDINARY_DIRECTIONS) for i, d in enumerate(directions)]
    ordinary, others = cell_shapes(dim, simplex)
    flows = [np.zeros(dim)] + [mach * d for mach in (0.3, 1, 4) for d in directions[:2] + directions[-1:]]
    for (i, edges), flow in itertools.product(enumerate(ordinary + others), flows):
        # At rest HLL is LLF. Under the upwind flux, the entropy wave is advection.
        fluxes = ["llf"] + ["hll"] * bool(flow.any()) + ["upwind"] * acoustic
        cases += [(Wave(edges, flow, 1, acoustic, flux), i < len(ordinary) and not flow.any()) for flux in fluxes]
    return cases


def damping_of(wave: Wave) -> str:
    return "advection" if wave.sound == 0 else "upwind" if wave.flux == "upwind" else "fastest"


def limits(regions: list[rk.Region], spectrum: Array) -> Array:
    radius = abs(spectrum).max()
    if radius < 1e-9:
        return np.full(len(regions), np.inf)
    assert spectrum.real.max() <= 1e-6 * radius, "the semi-discrete method must be stable"
    moving = spectrum[abs(spectrum) > 1e-5 * radius]
    return np.array([region.limit(moving) for region in regions])


class Survey:
    """Samples pairs of a wave and a phase at rising degrees. As the matrices grow and the samples thin out, it
    favours the pairs that came closest to their limit at the last two degrees."""

    def __init__(self, dim: int, simplex: bool, tensor: bool, acoustic: bool, effort: float) -> None:
        self.dim, self.simplex, self.tensor, self.acoustic, self.effort = dim, simplex, tensor, acoustic, effort
        self.cases = waves(dim, simplex, acoustic)
        corners = np.pi * np.array(list(itertools.product((0, 1), repeat=dim)))
        self.phases = np.vstack([corners, 2 * np.pi * qmc.Halton(dim, scramble=False).random(64)[2:]])
        self.scores = np.zeros((2, len(self.cases), len(self.phases)))
        self.random = np.random.default_rng(dim)
        self.latest: list[tuple[int, int, Sample]] = []
        self.sparse = False

    def select(self, size: int) -> Array:
        count = int(self.effort / (1.2e-2 * (size / 120)**2.8 + 4e-4))  # about `effort` seconds of LAPACK
        scores = self.scores.max(axis=0)
        ranks = np.argsort(np.argsort(-scores, axis=1, kind="stable"), axis=1)
        chosen = np.zeros(scores.shape, dtype=bool)
        chosen.flat[np.argsort(0.02 * ranks - scores, axis=None, kind="stable")[:2 * count // 3]] = True
        chosen.flat[self.random.permutation(np.flatnonzero(~chosen))[:count // 3]] = True
        each = max(2, count // (3 * sum(ordinary for _, ordinary in self.cases)))
        for i, (wave, ordinary) in enumerate(self.cases):
            if ordinary:
                chosen[i, [0, 2**self.dim - 1]] = True
                chosen[i] |= ranks[i] < each
            if not wave.acoustic and not wave.velocity.any():  # real and symmetric, so cheap
                chosen[i, :2**self.dim] = True
        return chosen

    def run(self, degree: int, regions: list[rk.Region]) -> list[Sample]:
        """A sample for each wave, with its least limits over the phases."""
        modes = (degree + 1)**self.dim if self.tensor else math.comb(degree + self.dim, degree)
        size = modes * (math.factorial(self.dim) if self.simplex else 1) * (self.dim + 1 if self.acoustic else 1)
        self.latest, samples = [], []
        self.sparse = size > SPARSE_SIZE and not self.acoustic
        if self.acoustic and size > LARGEST_SYSTEM:
            return []
        lattice = Lattice(self.dim, self.simplex, self.tensor, degree)
        for i, ((wave, ordinary), row) in enumerate(zip(self.cases, self.select(size))):
            if row.any():
                rates, damping = lattice.rates(wave), damping_of(wave)
                found = [limits(regions, s) for s in lattice.spectrum(wave, self.phases[row]).reshape(-1, size)]
                self.latest += [(i, int(j), Sample(rates, x, damping)) for j, x in zip(np.flatnonzero(row), found)]
                samples.append(Sample(rates, np.min(found, axis=0), damping, ordinary))
        return samples

    def learn(self, degree: int, rules: dict[str, Array]) -> None:
        for i, j, sample in self.latest:
            self.scores[degree % 2, i, j] = sample.shares(rules[sample.damping]).max()


def tensor_bounds(degree: int, regions: list[rk.Region]) -> list[Sample]:
    """A scalar wave's eigenvalues on any box are convex combinations of those on segments."""
    lattice, phases = Lattice(1, False, True, degree), np.linspace(-np.pi, np.pi, 257)[:, None]
    samples = []
    for speeds, damping in ((np.ones(1), "advection"), (np.linspace(0, 1, 11), "fastest")):
        points = np.concatenate([lattice.spectrum(Wave(np.eye(1), np.array([u]), 1 - u), phases) for u in speeds])
        hull = points[ConvexHull(np.stack([points.real, points.imag], axis=1)).vertices]
        boundary = np.linspace(hull, np.roll(hull, 1), 9).ravel()
        samples.append(Sample(np.ones((1, 2)), limits(regions, boundary), damping))
    return samples


def mirror_bounds(dim: int, degree: int, regions: list[rk.Region]) -> list[Sample]:
    """On any mesh of simplices, no mode decays faster than one that changes sign across each face of some cell.
    Advection and sound too are stiffer between mirror images than between translated cells."""
    lattice = Lattice(dim, True, False, degree)
    advection = lattice.mirrored_spectrum(np.linspace(0, np.pi, 2 if lattice.size > SPARSE_SIZE else 9))
    samples = [Sample(np.ones((1, 2)), limits(regions, advection), "advection")]
    for lesser in itertools.combinations_with_replacement(np.linspace(0, 1, 9), dim):
        rates = np.array([[1, *lesser]])
        decay = -np.linalg.eigvalsh(np.tensordot(rates[0], lattice.face_masses, 1))
        samples.append(Sample(rates, limits(regions, decay), "fastest" if degree else "advection"))
    for edges in itertools.chain(*cell_shapes(dim, True)):
        sound = Wave(edges, np.zeros(dim), 1, True, "upwind")
        rates = lattice.rates(sound)
        for cell in np.unique(np.sort(rates).round(9), axis=0, return_index=True)[1]:
            samples.append(Sample(rates[[cell]], limits(regions, lattice.walled_spectrum(sound, cell)), "upwind"))
    return samples


def fit(samples: list[Sample], damping: str, share: float, sum_only: bool) -> Array:
    """For each order, the rule that keeps within `share` of all limits and wastes least, ordinary cases first.
    No weight is negative, so a faster face never lengthens the step."""
    samples = [sample for sample in samples if DAMPINGS.index(sample.damping) <= DAMPINGS.index(damping)]
    parts = [(PARTS - sum(rest), *rest) for rest in itertools.product(range(PARTS + 1), repeat=3) if sum(rest) <= PARTS]
    rules = np.array(parts[:1] if sum_only else parts)[:, None]
    shares = np.array([sample.shares(rules) for sample in samples])
    scale = shares.max(axis=0) / share
    ordinary = [sample.ordinary and sample.damping == damping for sample in samples]
    least = shares[ordinary].min(axis=0) if any(ordinary) else 0
    merit = (least + 0.3 * shares.mean(axis=0)) / scale
    # Forward Euler's limit jumps between the phases sampled, and a rule with more freedom would fit the gaps.
    merit[rules[:, 0, 1:3].any(axis=1) | (rules[:, 0, 0] == 0), 0] = 0
    best = merit.argmax(axis=0)
    return np.asarray(np.ceil(1e4 * rules[best, 0] * scale[best, range(len(ORDERS)), None]) / 1e4)


def report(name: str, degree: int, samples: list[Sample], rules: dict[str, Array]) -> None:
    """The range of the ordinary cases' shares with the default scheme."""
    ranges = []
    for damping, rule in rules.items():
        if shares := [s.shares(rule)[min(degree, 3)] for s in samples if s.ordinary and s.damping == damping]:
            ranges.append(f"{damping} {100 * min(shares):.0f}-{100 * max(shares):.0f}%")
    print(f"{name}, degree {degree}: {', '.join(ranges)}", flush=True)


def braces(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"


def family_rules(name: str, simplex: bool, dims: tuple[int, ...], effort: float) -> list[str]:
    """The family's part of the C table."""
    tensor = name == "tensor"
    surveys = [Survey(dim, simplex, tensor, acoustic, effort / len(dims))
               for dim in dims for acoustic in (False, True) if acoustic or dim == dims[0]]
    lines = ["{"]
    for degree in range(MAX_DEGREE + 1):
        regions = [rk.Region(rk.choose_scheme(order, degree), EULER_GROWTH if order == 1 and degree else 1e-10)
                   for order in ORDERS]
        samples = [sample for survey in surveys for sample in survey.run(degree, regions)]
        if tensor:
            samples += tensor_bounds(degree, regions)
        if simplex:
            samples += mirror_bounds(dims[0], degree, regions)
        share = SPARSE_SHARE if any(survey.sparse for survey in surveys) else SHARE
        rules = {damping: fit(samples, damping, share, sum_only=tensor or degree == 0) for damping in DAMPINGS}
        for survey in surveys:
            survey.learn(degree, rules)
        report(name, degree, samples, rules)
        rows = [braces(braces(f"{weight:.7g}" for weight in rule) for rule in orders) for orders in rules.values()]
        lines += [f"/* {name}, degree {degree} */", braces(rows) + ","]
    return lines + ["},"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1.5, help="about the seconds for each survey at each degree")
    parser.add_argument("--write", action="store_true", help="replace the solver's table")
    arguments = parser.parse_args()
    lines = [line for family in FAMILIES for line in family_rules(*family, arguments.effort)]
    if arguments.write:
        rk.write_table(rk.SOURCES / "stable_step_table.h", Path(__file__).name, [
            "enum { " + ", ".join(f"FAMILY_{name.upper()}" for name, _, _ in FAMILIES) + ", NUM_FAMILIES };", "",
            "/* The last index is the order, less one. */",
            "static const WeirStepRule stepRuleTable[NUM_FAMILIES][WEIR_MAX_DEGREE + 1][WEIR_NUM_DAMPINGS][4] = {",
            *lines, "};"])


if __name__ == "__main__":
    main()
