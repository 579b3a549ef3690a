"""Weir against itself: shapes, systems, sizes, ranks, and the cost of its guarantee."""
from functools import partial
from statistics import median

from . import cases
from .cases import BARE, HEXAHEDRA, QUADRILATERALS, TETRAHEDRA, TRIANGLES
from .runs import Bench, Options, nanoseconds, ratio, table

SIZES = {"65 thousand": 65e3, "1 million": 1e6, "10 million": 1e7}


def survey(bench: Bench) -> str:
    rows = []
    for system in ("euler", "shallow_water", "advection", "burgers"):
        whole = bench.everything or system == "euler"
        for shape in cases.SHAPES if whole else (QUADRILATERALS, TRIANGLES):
            for label, size in SIZES.items():
                if (whole or size == 1e6) and (system != "shallow_water" or shape.dim < 3):
                    runs = (bench.run(cases.smooth(shape, degree, size, system, work=8e6)) for degree in range(1, 6))
                    rows.append([system, shape.name, label, *(f"{nanoseconds(run):.1f}" for run in runs)])
    return table(["System", "Cells", "Unknowns", "Degree 1", "2", "3", "4", "5"], rows)


def shape_ratios(bench: Bench) -> str:
    rows = []
    for degree in (2, 3):
        for shape in TRIANGLES, TETRAHEDRA, QUADRILATERALS, HEXAHEDRA:
            tensor = {TRIANGLES: QUADRILATERALS, TETRAHEDRA: HEXAHEDRA}.get(shape)
            case = {**cases.smooth(shape, degree, work=1e7), **BARE}
            mesh = cases.gmsh_mesh(bench.scratch, shape, cases.cells_for(shape, degree, 1e6, shape.dim + 2))
            walled: Options = {name: value for name, value in case.items() if name != "dm_plex_box_bd"}
            walled["bc_default_type"] = "outflow"
            unstructured = {name: value for name, value in walled.items() if not name.startswith("dm_plex")}
            timers = [bench.timer(walled), bench.timer({**unstructured, "dm_plex_filename": mesh})]
            if tensor:
                timers += [bench.timer(case), bench.timer({**cases.smooth(tensor, degree, work=1e7), **BARE})]
            boxed, meshed, *pair = bench.alternate(*timers)
            rows.append([shape.name, degree, median(boxed), ratio(*pair) if pair else "", ratio(meshed, boxed)])
    return table(["Cells", "Degree", "Box, ns", "Box over tensor cells", "Gmsh mesh over box"], rows)


def positivity(bench: Bench) -> str:
    rows = []
    flows = [(shape.name, degree, cases.smooth(shape, degree))
             for shape in (QUADRILATERALS, TRIANGLES, HEXAHEDRA, TETRAHEDRA) for degree in (2, 3)]
    flows.append(("40 × 40 × 2 hexahedra", 3, {**cases.smooth(HEXAHEDRA, 3), "dm_plex_box_faces": "40,40,2"}))
    for name, degree, flow in flows:
        # The difference is small beside the scatter, so these take more and shorter rounds.
        case: Options = {**flow, **BARE, "max_steps": 8}
        try:
            kept, free = bench.alternate(bench.timer(case), bench.timer({**case, "limiter": "none"}), factor=4)
            extra = f"{round(100 * (ratio(kept, free) - 1))}%"
        except SystemExit:
            bench.run(case)
            extra = "that run fails"
        rows.append([f"vortex, {name}", degree, "`-limiter none`", extra])

    # Sedov's blast fails without the limiter. It is timed from a checkpoint, with its shock at half the box.
    cells = cases.cells_for(QUADRILATERALS, 3, 1e6, 4)
    for control in (0, 1):
        method: Options = {**BARE, "oscillation_control": control}
        blast: Options = {"equation": "euler", "degree": 3, "dm_plex_box_faces": f"{cells},{cells}", "initial_rho": 1,
                          "dm_plex_box_upper": "1.1,1.1", "bc_default_type": "wall", **method,
                          "initial_p": "0.4*(max(x,y)<0.088 ? 0.244816/0.088^2 : 1e-12)"}
        start = bench.run({**blast, "final_time": 0.3, "checkpoint": "blast.h5"})

        def late() -> float:
            run = bench.run({**blast, "restart": "blast.h5", "max_steps": start["steps"] + 20})
            return nanoseconds({**run, "stages": run["stages"] - start["stages"]})
        vortex: Options = {**cases.smooth(QUADRILATERALS, 3), **method, "limiter": "none"}
        kept, free = bench.alternate(late, bench.timer(vortex))
        rows.append(["Sedov, quadrilaterals" + ", oscillation control on" * control, 3, "the vortex, `-limiter none`",
                     f"{round(100 * (ratio(kept, free) - 1))}%"])
    return table(["Flow", "Degree", "Against", "Extra time"], rows)


def dry_land(bench: Bench) -> str:
    def flood(length: int) -> float:
        return float(bench.run({"equation": "shallow_water", "dm_plex_box_faces": f"{64 * length},64", "max_steps": 400,
                                "dm_plex_box_upper": f"{length},1", "bc_default_type": "wall", "bed": "0.2*x",
                                "initial_surface": "0.15+0.02*exp(-50*(x^2+y^2))"})["step_seconds"])
    alone, with_land = bench.alternate(partial(flood, 1), partial(flood, 11))
    return table(["Lake alone, s", "With ten times as much dry land, s", "A dry cell's cost over a wet one's"],
                 [[median(alone), median(with_land), (ratio(with_land, alone) - 1) / 10]])


def growth(bench: Bench) -> str:
    rows = []
    for shape in QUADRILATERALS, HEXAHEDRA:
        for size in 1e6, 3e6, 1e7, 3e7:
            run = bench.run(cases.smooth(shape, 3, size))
            rows.append([shape.name, f"{run['dofs'] / 1e6:.1f}", f"{1e9 * run['setup_seconds'] / run['dofs']:.0f}",
                         nanoseconds(run), f"{run['peak_bytes'] / run['dofs']:.0f}"])
    return table(["Cells", "Million unknowns", "Set-up, ns", "Stage, ns", "Peak bytes"], rows)


def two_ranks(bench: Bench) -> str:
    rows = []
    for shape in QUADRILATERALS, TRIANGLES, HEXAHEDRA:
        def cost(ranks: int) -> float:
            return ranks * nanoseconds(bench.run(cases.smooth(shape, 3, ranks * 1e6, work=ranks * 4e7), ranks=ranks))
        one, two = bench.alternate(partial(cost, 1), partial(cost, 2))
        rows.append([shape.name, median(one), median(two), f"{100 * ratio(one, two):.0f}%"])
    return table(["Cells", "1 rank, ns", "2 ranks, ns of each", "Efficiency"], rows)
