"""Weir against deal.II's step-67, which solves the same vortex with no limiter."""
import subprocess
from functools import partial
from statistics import median

from matplotlib.figure import Figure

from . import cases
from .runs import ENVIRONMENT, Bench, Options, ratio, table

# The peer's L2 density errors at degree 3, integrated with a richer rule than the nodes at which it prints them.
PEER_ERRORS = {32: 1.23e-4, 64: 6.7e-6}
TARGET_ERROR = 7e-6


def run_peer(bench: Bench, dim: int, degree: int, key: str, **settings: object) -> float:
    environment = {**ENVIRONMENT, **{name: str(value) for name, value in settings.items()}}
    output = subprocess.run([f"{bench.peer}/step67-{dim}d-q{degree}"], env=environment, cwd=bench.scratch, check=True,
                            capture_output=True, text=True).stdout
    words = output[output.rindex("RESULT"):].split()
    return float(words[words.index(key) + 1])


def stage_ratios(bench: Bench) -> str:
    rows = []
    for shape, degree in [(cases.QUADRILATERALS, k) for k in (2, 3, 5)] + [(cases.HEXAHEDRA, k) for k in (2, 3)]:
        if not bench.peer or not (bench.peer / f"step67-{shape.dim}d-q{degree}").is_file():
            continue
        cells = cases.cells_for(shape, degree, 1e6, shape.dim + 2)
        case = cases.smooth(shape, degree)
        rival = partial(run_peer, bench, shape.dim, degree, "ns", PERIODIC=1, CELLS=cells,
                        FINAL_TIME=10 / cells / degree ** 1.5)
        theirs, bare, default = bench.alternate(rival, bench.timer({**case, **cases.BARE}), bench.timer(case))
        rows.append([f"{shape.dim}D, degree {degree}", median(theirs), median(default), median(bare),
                     ratio(theirs, default), ratio(theirs, bare)])
    header = ["Case", "Peer, ns", "Weir, ns", "bare", "Speed ratio", "bare"]
    return table(header, rows) if rows else ""


def vortex(shape: cases.Shape, degree: int, cells: int) -> Options:
    state = {f"{prefix}_{name}": value for prefix in ("initial", "bc_default") for name, value in cases.VORTEX.items()}
    return {**cases.box(shape, cells, periodic=False), **state, "equation": "euler", "degree": degree, "final_time": 2,
            "bc_default_type": "state", "exact_rho": cases.DENSITY}


def time_to_error(bench: Bench) -> str:
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for shape, degree, counts in [(cases.QUADRILATERALS, 2, (24, 48, 96)), (cases.QUADRILATERALS, 3, (16, 32, 64)),
                                  (cases.QUADRILATERALS, 5, (12, 16, 24, 32)), (cases.TRIANGLES, 3, (16, 32, 64))]:
        runs = [bench.run(vortex(shape, degree, cells)) for cells in counts]
        axes.loglog([run["step_seconds"] for run in runs], [run["errors"]["rho"]["l2"] for run in runs], "o-",
                    label=f"{shape.name}, degree {degree}")
    text = ""
    if bench.peer:
        rivals = {cells: partial(run_peer, bench, 2, 3, "seconds", CELLS=cells) for cells in PEER_ERRORS}
        for cells in range(58, 200):
            case = vortex(cases.QUADRILATERALS, 3, cells)
            if (error := bench.run(case)["errors"]["rho"]["l2"]) <= TARGET_ERROR:
                break
        theirs, ours = bench.alternate(rivals[64], lambda: float(bench.run(case)["step_seconds"]))
        axes.loglog([rivals[32](), median(theirs)], list(PEER_ERRORS.values()), "ks--", label="the peer, degree 3")
        text = table(["Solver", "Cells", "L2 error", "Seconds", "Share of the peer's"],
                     [["peer", "64²", f"{PEER_ERRORS[64]:.1e}", median(theirs), ""],
                      ["Weir", f"{cells}²", f"{error:.1e}", median(ours), ratio(ours, theirs)]])
    axes.set(xlabel="wall time of the time loop, seconds", ylabel="L2 error in density")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(bench.pictures / "error-against-time.png", dpi=100)
    return text
