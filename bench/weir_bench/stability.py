"""The default step as a share of the linear stability limit, which bench/stability.c finds with the solver's steps."""
import itertools
import math
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from . import cases
from .cases import Shape
from .runs import ENVIRONMENT, Bench, Options, table

DEGREES = range(8)
# For each dimension: an axis, the diagonal about which boxes are split, others, and last a diagonal across the split.
DIRECTIONS: dict[int, list[tuple[int, ...]]] = {
    1: [(1,)], 2: [(1, 0), (1, 1), (2, 1), (4, 1), (1, -1)],
    3: [(1, 0, 0), (1, 1, 1), (1, 1, 0), (2, 1, 0), (3, 2, 1), (1, -1, 1)]}
# Gmsh's element types, by the dimension and the number of vertices, and its order of a box's corners.
GMSH_TYPES = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5}
GMSH_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def velocity(prefix: str, direction: Sequence[float], speed: float) -> Options:
    return {prefix + axis: speed * part / math.hypot(*direction) for axis, part in zip("xyz", direction)}


def advection(direction: Sequence[float]) -> Options:
    return {"equation": "advection", "initial_u": 0, **velocity("velocity_", direction, 1)}


def gas(flux: str, direction: Sequence[float] = (), mach: float = 0) -> Options:
    return {"equation": "euler", "flux": flux, "initial_rho": 1.4, "initial_p": 1,
            **velocity("initial_v", direction, mach)}


def water(direction: Sequence[float] = (), froude: float = 0) -> Options:
    return {"equation": "shallow_water", "gravity": 1, "initial_h": 1, **velocity("initial_v", direction, froude)}


def lattice(shape: Shape) -> Options:
    """A periodic box of unit bricks. It is small, and yet holds waves close to the stiffest. Those on tetrahedra
    repeat after two bricks, and those of total degree vary along one axis."""
    bricks = {1: "16", 2: "4,4", 3: "2,2,2" if shape.simplex else "4,2,2" if shape.space == "total" else "4,4,4"}
    return {"dm_plex_box_faces": bricks[shape.dim], "dm_plex_box_upper": bricks[shape.dim], "space": shape.space,
            "dm_plex_box_bd": ",".join(["periodic"] * shape.dim), "dm_plex_simplex": int(shape.simplex)}


def brick_pieces(dim: int, simplex: bool) -> list[Sequence[Sequence[int]]]:
    """The corners of the unit box, or those of the simplices about its diagonal."""
    if not simplex:
        return [[corner[:dim] for corner in GMSH_CORNERS[:2**dim]]]
    return [np.cumsum([[0] * dim, *steps], axis=0).tolist() for steps in itertools.permutations(np.eye(dim, dtype=int))]


def irregular_mesh(folder: Path, shape: Shape, jitter: float) -> Options:
    """A periodic box with its vertices displaced by up to `jitter` of a brick. Bricks of simplices mirror their
    neighbours, which can be stiffer than a lattice."""
    dim, cells = shape.dim, 4 if shape.dim == 2 else 2
    grid = np.array(list(itertools.product(range(cells + 1), repeat=dim)))
    offsets = np.random.default_rng(0).uniform(-jitter, jitter, (cells,) * dim + (dim,))
    points = np.pad(grid + offsets[tuple((grid % cells).T)], ((0, 0), (0, 3 - dim)))
    elements = []  # the dimension, the physical group and the vertices' places in the grid
    for size in dim - 1, dim:
        for brick in itertools.product(range(cells), repeat=size):
            for piece in brick_pieces(size, shape.simplex):
                vertices = brick + abs(np.array(piece) - shape.simplex * (np.array(brick) % 2))
                sides = (np.insert(vertices, side // 2, side % 2 * cells, axis=1) for side in range(2 * dim))
                elements += [(size, group, places)
                             for group, places in enumerate([vertices] if size == dim else sides, 1)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(points),
             *(f"{n} {x} {y} {z}" for n, (x, y, z) in enumerate(points, 1)), "$EndNodes", "$Elements", len(elements)]
    for n, (size, group, vertices) in enumerate(elements, 1):
        nodes = 1 + vertices @ (cells + 1) ** np.arange(dim)[::-1]
        lines.append(f"{n} {GMSH_TYPES[size, len(nodes)]} 2 {group} {group} {' '.join(map(str, nodes))}")
    path = folder / f"irregular-{dim}-{shape.simplex:d}-{jitter}.msh"
    path.write_text("".join(f"{line}\n" for line in [*lines, "$EndElements"]))
    return {"dm_plex_filename": path.name, "space": shape.space,
            **{f"bc_{2 * axis + 1}_periodic": 2 * axis + 2 for axis in range(dim)}}


def shares(build: Path, folder: Path, runs: Iterable[Options]) -> list[float]:
    lines = "".join(" ".join(f"-{name} {value}" for name, value in options.items()) + "\n" for options in runs)
    output = subprocess.check_output([build / "bench/stability"], input=lines, text=True, cwd=folder, env=ENVIRONMENT)
    return [float(word) for word in output.split()]


def rows_of_runs(folder: Path, shape: Shape, degree: int) -> dict[str, list[Options]]:
    """The runs behind each of a shape's rows. The costliest degrees in 3D get fewer."""
    directions = DIRECTIONS[shape.dim]
    motions = [(directions[0], 3), (directions[-1], 3), (directions[shape.dim > 1], 0.5)]  # with their Mach numbers
    costly = shape.dim == 3 and degree > 5
    still = [gas("hll"), gas("hllc")]  # at rest, LLF is HLL
    flows = {"advection": [advection(direction) for direction in directions], "gas at rest": still}
    for flux in "hll", "llf", "hllc":
        flows[f"moving gas, {flux.upper()}"] = [gas(flux, *motion) for motion in motions if flux == "hll" or not costly]
    if shape.dim < 3:
        flows["shallow water"] = [water(), *(water(*motion) for motion in motions)]
    rows = {name: [{**lattice(shape), **flow} for flow in row] for name, row in flows.items()}
    if shape.simplex:
        rows["mirrored mesh"] = [{**irregular_mesh(folder, shape, 0), **flow} for flow in flows["advection"] + still]
    if shape.dim > 1:
        mesh = irregular_mesh(folder, shape, 0.1)
        rows["distorted mesh"] = [{**mesh, **flow} for flow in flows["advection"][:2] + still if not costly]
    return {name: [{**options, "degree": degree} for options in row] for name, row in rows.items()}


def span(values: Iterable[float]) -> str:
    percentages = sorted(round(100 * value) for value in values)
    return "-".join(map(str, dict.fromkeys(percentages[:1] + percentages[-1:])))


def stability(bench: Bench) -> str:
    rows = []
    for shape in cases.SHAPES:
        columns = [rows_of_runs(bench.scratch, shape, degree) for degree in DEGREES]
        for index, name in enumerate(columns[0]):
            found = iter(shares(bench.build, bench.scratch, (run for column in columns for run in column[name])))
            spans = [span(itertools.islice(found, len(column[name]))) for column in columns]
            rows.append(["" if index else shape.name, name, *spans])
    return table(["Cells", "Case", *map(str, DEGREES)], rows)
