"""Weir against the machine's limits, and against builds for other targets."""
import csv
import subprocess
from statistics import median

from matplotlib.figure import Figure

from . import cases
from .runs import Bench, ratio, table

# The least traffic of each sweep, in doubles read and written for each unknown, besides the faces' slots. The later
# stages are given one further register, which is about their mean.
REGISTERS = {"WeirFaces": 0, "WeirVolume": 3, "WeirFused": 3}


def slot_traffic(shape: cases.Shape, degree: int) -> float:
    """Doubles for each unknown: every slot is read and written once a sweep, with its two extra entries."""
    faces = shape.dim + 1 if shape.simplex else 2 * shape.dim
    nodes = 12 if shape == cases.TETRAHEDRA else (degree + 1) ** (shape.dim - 1)
    cell = shape.unknowns(degree) / ((2 if shape.dim == 2 else 6) if shape.simplex else 1)
    return float(2 * faces * (nodes + 2 / (shape.dim + 2)) / cell)


def roofline(bench: Bench) -> str:
    output = subprocess.check_output([bench.build / "bench/machine", "40", "400"], text=True)
    peak, near, far = map(float, output.split())
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for bandwidth, style, label in (near, "k-", "40 MB of data"), (far, "k:", "400 MB"):
        axes.loglog([0.3, peak / bandwidth, 20], [0.3 * bandwidth, peak, peak], style, label=f"limit with {label}")
    rows = []
    for shape in cases.QUADRILATERALS, cases.TRIANGLES, cases.HEXAHEDRA, cases.TETRAHEDRA:
        run = bench.run({**cases.smooth(shape, 3), **cases.BARE, "log_view": ":log.csv:ascii_csv"})
        with open(bench.scratch / "log.csv") as log:
            events = {row["Event Name"]: row for row in csv.DictReader(log) if row["Stage Name"] == "WeirSteps"}
        points = []
        for name, registers in REGISTERS.items():
            sweeps = run["stages"] - run["steps"] if name == "WeirFused" else run["steps"]
            flops = float(events[name]["FLOP"]) / sweeps / run["dofs"]
            traffic = 8 * (registers + slot_traffic(shape, 3))
            rate = 1e-9 * float(events[name]["FLOP"]) / float(events[name]["Time"])
            points.append((flops / traffic, rate))
            axes.annotate(name[4:], points[-1], xytext=(4, -3), textcoords="offset points", fontsize=7)
            rows.append([shape.name, name, round(flops), round(traffic), f"{rate:.1f}",
                         f"{100 * rate / min(peak, near * flops / traffic):.0f}%"])
        axes.loglog(*zip(*points), "o", label=shape.name)
    axes.set(xlabel="flops for each byte", ylabel="GFlop/s")
    axes.legend(fontsize=8)
    figure.savefig(bench.pictures / "roofline.png", dpi=100)
    return (f"One core peaks at {peak:.0f} GFlop/s. It updates 40 MB at {near:.0f} GB/s and 400 MB at {far:.0f} GB/s, "
            "counting reads and writes.\n\n" +
            table(["Cells", "Sweep", "Flops", "Bytes", "GFlop/s", "Share of the limit"], rows))


def builds(bench: Bench) -> str:
    if not bench.other_builds:
        return ""
    trees, rows = [bench.build, *bench.other_builds], []
    for shape in cases.QUADRILATERALS, cases.TRIANGLES, cases.HEXAHEDRA:
        case = {**cases.smooth(shape, 3, work=1e7), **cases.BARE}
        own, *others = bench.alternate(*(bench.timer(case, tree) for tree in trees))
        rows.append([shape.name, median(own), *(f"{median(other):.2f} ({ratio(other, own):.1f}×)" for other in others)])
    widths = [bench.run({**cases.smooth(cases.SEGMENTS, 1, 100), "max_steps": 0}, tree)["simd_width"] for tree in trees]
    return table(["Cells", *(f"{width} lanes, ns" for width in widths)], rows)
