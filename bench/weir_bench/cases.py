"""The flows that are timed."""
import math
import subprocess
from pathlib import Path
from typing import NamedTuple

from .runs import Options


class Shape(NamedTuple):
    name: str
    dim: int
    simplex: bool
    space: str

    def unknowns(self, degree: int) -> int:
        """For one variable and one cell of the box."""
        if self.space == "tensor":
            return int((degree + 1) ** self.dim)
        return math.comb(degree + self.dim, self.dim) * (math.factorial(self.dim) if self.simplex else 1)


SEGMENTS = Shape("segments", 1, False, "tensor")
QUADRILATERALS = Shape("quadrilaterals", 2, False, "tensor")
TRIANGLES = Shape("triangles", 2, True, "total")
HEXAHEDRA = Shape("hexahedra", 3, False, "tensor")
TETRAHEDRA = Shape("tetrahedra", 3, True, "total")
SHAPES = [SEGMENTS, QUADRILATERALS, Shape("quadrilaterals, total degree", 2, False, "total"), TRIANGLES,
          HEXAHEDRA, Shape("hexahedra, total degree", 3, False, "total"), TETRAHEDRA]

SWIRL = "5/(2*pi)*exp(1-(x-5-t)^2-y^2)"
DENSITY = f"(1-0.4/5.6*({SWIRL})^2)^2.5"
VORTEX = {"rho": DENSITY, "vx": f"1-{SWIRL}*y", "vy": f"{SWIRL}*(x-5-t)", "p": f"({DENSITY})^1.4"}
WAVE = "2+sin(pi/5*(x+y+z))"
BARE: Options = {"flux": "llf", "oscillation_control": 0, "local_steps": 0}


def box(shape: Shape, cells: int, periodic: bool = True) -> Options:
    def each(*values: object) -> str:
        return ",".join(map(str, values[:shape.dim]))
    options: Options = {"dm_plex_box_faces": each(cells, cells, cells), "dm_plex_box_lower": each(0, -5, -5),
                        "dm_plex_box_upper": each(10, 5, 5), "dm_plex_simplex": int(shape.simplex),
                        "space": shape.space}
    return {**options, "dm_plex_box_bd": each(*["periodic"] * 3)} if periodic else options


def smooth_flow(system: str, dim: int) -> tuple[Options, int]:
    """The options and the number of variables. The gas is the isentropic vortex, extruded in 3D."""
    if system == "euler":
        state = {name: value for name, value in VORTEX.items() if dim > 1 or name != "vy"}
        return {f"initial_{name}": value for name, value in state.items()}, dim + 2
    if system == "shallow_water":
        return {"initial_surface": WAVE, "bed": "0.2*cos(pi/5*x)", "initial_vx": 1}, dim + 1
    velocity: Options = {f"velocity_{axis}": 1 for axis in "xyz"[:dim] if system == "advection"}
    return {**velocity, "initial_u": WAVE}, 1


def cells_for(shape: Shape, degree: int, unknowns: float, variables: int) -> int:
    return int(round((unknowns / variables / shape.unknowns(degree)) ** (1 / shape.dim)))


def smooth(shape: Shape, degree: int, unknowns: float = 1e6, system: str = "euler", work: float = 2e7) -> Options:
    """A periodic box of about that many unknowns, and enough steps for `work` of them to be stepped once."""
    flow, variables = smooth_flow(system, shape.dim)
    return {**box(shape, cells_for(shape, degree, unknowns, variables)), **flow, "equation": system, "degree": degree,
            "max_steps": max(3, round(work / unknowns))}


def gmsh_mesh(folder: Path, shape: Shape, cells: int) -> Path:
    """An unstructured mesh of the same box, with about as many cells. Hexahedra are quarters of tetrahedra."""
    size = 10 / cells * {TRIANGLES: 1.07, QUADRILATERALS: 1.07, TETRAHEDRA: 0.92, HEXAHEDRA: 2.75}[shape]
    geometry, mesh = folder / "box.geo", folder / f"{shape.name}.msh"
    body = "Box(1) = {0,-5,-5,10,10,10};" if shape.dim == 3 else "Rectangle(1) = {0,-5,0,10,10};"
    geometry.write_text(f'SetFactory("OpenCASCADE");\n{body}\nMesh.MeshSizeMin = {size};\nMesh.MeshSizeMax = {size};\n'
                        f"Mesh.RecombineAll = {int(shape == QUADRILATERALS)};\n"
                        f"Mesh.SubdivisionAlgorithm = {2 * (shape == HEXAHEDRA)};\n")
    subprocess.run(["gmsh", f"-{shape.dim}", "-v", "1", str(geometry), "-o", str(mesh)], check=True)
    return mesh
