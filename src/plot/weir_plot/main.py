"""Draws a snapshot, a series of snapshots, or a probe, monitor or boundary file that weir wrote."""
import argparse
import sys
from pathlib import Path
from typing import NoReturn

import matplotlib
from matplotlib.figure import Figure

from . import Fault, boundary, style
from .fields import draw_snapshot
from .monitor import START, draw_monitor, read_monitor
from .probes import draw_probes, read_probes
from .snapshot import Snapshot, pick_from_series


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Fault(f"{message}. See weir-plot --help.")


def parse_options() -> argparse.Namespace:
    parser = Parser(prog="weir-plot", description=__doc__)
    add = parser.add_argument
    add("file", type=Path, help="a snapshot, a .series file or its prefix, or a probe, monitor or boundary file")
    add("-o", "--output", type=Path, metavar="PICTURE", help="the picture to write; by default FILE with .png")
    add("-v", "--variable", help="such as rho, p, speed, mach, schlieren, troubled, h, surface or arrival_time")
    add("-t", "--time", type=float, help="the time to take from a series or from probes; by default the last")
    add("--log", action="store_true", help="use a logarithmic scale")
    add("--range", type=float, nargs=2, metavar=("MIN", "MAX"), help="the limits of the scale")
    add("--mesh", action="store_true", help="draw the edges of the cells")
    add("--slice", metavar="AXIS[=POSITION]", help="the plane to show in 3D; by default the middle of z")
    add("--window", type=float, nargs=4, metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"), help="the part of a map to show")
    add("--dry", type=float, metavar="DEPTH", help="show land up to this depth; by default 1e-4 of the greatest")
    add("--gamma", type=float, help="the ratio of specific heats, for -v mach if the snapshot holds no Mach number")
    add("--measured", type=Path, metavar="TABLE", help="lay these measurements over a probe file")
    add("--measured-scale", type=float, metavar="FACTOR", help="multiply the measurements by this")
    add("--boundary", action="append", metavar="NAME", help="draw this one of a boundary file; it may be repeated")
    add("--along", choices=["x", "y", "z", "length"], help="what to draw a boundary's values against")
    add("--free-stream", type=float, nargs=3, metavar=("RHO", "SPEED", "P"), help="draw a boundary's cp for this state")
    add("--colormap", metavar="NAME", help="one of Matplotlib's colour maps")
    add("--title")
    add("--dpi", type=int, default=130, help="the resolution; a map is 7 inches long (default: 130)")
    options = parser.parse_args()
    if options.range and not (0 if options.log else float("-inf")) < options.range[0] < options.range[1] < float("inf"):
        raise Fault("--range: MIN must be less than MAX and, with --log, positive.")
    if options.window and not all(0 < options.window[i + 1] - options.window[i] < float("inf") for i in (0, 2)):
        raise Fault("--window: LEFT must be less than RIGHT, and BOTTOM less than TOP.")
    if options.colormap and options.colormap not in matplotlib.colormaps:
        raise Fault(f"--colormap: Matplotlib has no {options.colormap}. Try viridis, inferno or RdBu.")
    if options.gamma is not None and not 1 < options.gamma < float("inf"):
        raise Fault("--gamma must be greater than 1.")
    if options.free_stream and not all(0 < value < float("inf") for value in options.free_stream):
        raise Fault("--free-stream: the density, the speed and the pressure must be positive.")
    if not 10 <= options.dpi <= 600:
        raise Fault("--dpi must lie between 10 and 600.")
    options.title = options.title and style.plain(options.title)
    return options


def draw(options: argparse.Namespace) -> Figure:
    path = options.file
    if not path.is_file() and Path(f"{path}.hdf.series").is_file():
        path = Path(f"{path}.hdf.series")
    if path.suffix == ".series":
        path = pick_from_series(path, options.time)
    with open(path, "rb") as file:
        start = file.read(len(boundary.START))
    is_snapshot, is_monitor = start.startswith(b"\x89HDF"), start.startswith(START)
    kind = "snapshot" if is_snapshot else "monitor file" if is_monitor else "boundary file" * (start == boundary.START)
    if options.window and not is_snapshot:
        raise Fault("--window goes with a snapshot.")
    if options.measured and kind:
        raise Fault(f"--measured goes with a probe file, not a {kind}.")
    if start == boundary.START:
        return boundary.draw_boundaries(boundary.read_boundaries(path), options)
    if options.boundary or options.along or options.free_stream:
        raise Fault("--boundary, --along and --free-stream go with the file that -boundary_file wrote.")
    if is_monitor:
        return draw_monitor(read_monitor(path), options)
    if is_snapshot:
        return draw_snapshot(Snapshot(path, options.gamma), options)
    return draw_probes(read_probes(path), options)


def main() -> int:
    try:
        options = parse_options()
        stem = str(options.file).removesuffix(".series").removesuffix(".hdf").removesuffix(".csv")
        output = options.output or Path(f"{stem}.png")
        if output.suffix.lower() not in [".png", ".pdf", ".svg", ".jpg"]:
            raise Fault(f"-o: {output} must end in .png, .pdf, .svg or .jpg.")
        with matplotlib.rc_context(style.SETTINGS):
            draw(options).savefig(output, dpi=options.dpi, bbox_inches="tight", pad_inches=0.15)
    except Fault as fault:
        print(f"weir-plot: {fault}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"weir-plot: {error.filename or 'a file'}: {error.strerror or error}.", file=sys.stderr)
        return 1
    return 0
