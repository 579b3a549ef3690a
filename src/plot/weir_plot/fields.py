"""Pictures of a snapshot: lines in 1D, a map in 2D, and a map of a slice in 3D."""
from argparse import Namespace

import numpy as np
from matplotlib import colormaps, colors
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from . import Array, Fault, style
from .raster import rasterise, section
from .schlieren import schlieren
from .snapshot import Pieces, Snapshot

FLOOD_MAPS = ["max_depth", "max_speed", "arrival_time"]
UNIT_PALETTES = {"schlieren": colormaps["gray"], "troubled": colors.ListedColormap(["0.93", "#c8442c"])}
MAP_INCHES = 7.0
DRY_SHARE = 1e-4  # of the greatest depth


def is_shallow_water(snapshot: Snapshot) -> bool:
    return {"h", "bed", "surface"} <= set(snapshot.names)


def main_variables(snapshot: Snapshot) -> list[str]:
    known = ["surface", "vx"] if is_shallow_water(snapshot) else ["rho", "u", "vx", "p"]
    return [name for name in known if name in snapshot.names] or snapshot.names[:1]


def dry_depth(snapshot: Snapshot, options: Namespace) -> float:
    return float(DRY_SHARE * snapshot.values("h").max() if options.dry is None else options.dry)


def schlieren_image(snapshot: Snapshot, density: Array, cells: Array, axes: list[int], pixel: Array,
                    options: Namespace) -> Array:
    lengths = np.array([high - low for low, high in map(snapshot.bounds, axes)])
    if options.log:
        density = np.log(np.maximum(density, style.positive_part(density, "rho").min()))
    return schlieren(density, lengths[:, cells] / snapshot.divisions, pixel)


def draw_lines(snapshot: Snapshot, options: Namespace) -> Figure:
    names = [options.variable] if options.variable else main_variables(snapshot)
    shallow = is_shallow_water(snapshot)
    pieces = snapshot.pieces(names + (["h", "bed"] if shallow else []), np.arange(len(snapshot.types)), 4000)
    corners = np.take_along_axis(pieces.corners, pieces.corners[..., :1].argsort(axis=1), axis=1)
    x, _, _, *columns = corners[corners[:, 0, 0].argsort()].reshape(-1, corners.shape[2]).T
    figure, panels = style.stacked_panels(len(names))
    for panel, name, values in zip(panels, names, columns):
        shown = values
        if shallow and name not in ["h", "bed", *FLOOD_MAPS]:
            wet, bed = columns[-2] > dry_depth(snapshot, options), columns[-1]
            shown = np.where(wet, values, np.nan)
            if name == "surface":
                panel.fill_between(x, bed, values, where=wet, color=style.WATER, linewidth=0)
                floor = bed.min() - 0.08 * (max(values.max(), bed.max()) - bed.min() or 1)
                panel.fill_between(x, floor, bed, color=style.LAND, linewidth=0)
        panel.plot(x, shown, color=style.LINE, linewidth=1.5)
        if options.mesh:
            panel.vlines(snapshot.points[snapshot.offsets[:-1, None] + [0, 1], 0].ravel(), 0, 1, color="0.8",
                         linewidth=0.4, transform=panel.get_xaxis_transform(), zorder=0.6)
        panel.set_ylabel(style.label(name))
        style.scale_panel(panel, name, values, options)
    panels[0].set_title(options.title or f"t = {snapshot.time:.6g}")
    panels[-1].set_xlabel("x")
    return figure


def draw_schlieren_strip(snapshot: Snapshot, options: Namespace) -> Figure:
    """In 1D: the picture of a shock tube from the side."""
    pieces = snapshot.pieces(["rho"], np.arange(len(snapshot.types)), 4000)
    ends = np.take_along_axis(pieces.corners, pieces.corners[..., :1].argsort(axis=1), axis=1)
    order = ends[:, 0, 0].argsort()
    x, _, _, density = ends[order].reshape(-1, 4).T
    centres, pixel = np.linspace(x[0], x[-1], 16 * options.dpi, retstep=True)
    cells = pieces.cells[order][np.searchsorted(x[::2], centres, "right") - 1]
    image = schlieren_image(snapshot, np.tile(np.interp(centres, x, density), (2, 1)), np.tile(cells, (2, 1)),
                            [0, 0], np.array([pixel, pixel]), options)
    palette, scale = colour_scale("schlieren", image, options)
    figure = Figure(figsize=(8, 2), layout="constrained")
    panel = figure.subplots()
    panel.imshow(image, palette, scale, aspect="auto", extent=(x[0], x[-1], 0, 1))
    panel.set(xlabel="x", yticks=[], title=options.title or f"t = {snapshot.time:.6g}")
    return figure


def slice_plane(snapshot: Snapshot, text: str) -> tuple[int, float]:
    name, _, value = text.lower().partition("=")
    try:
        axis = ["x", "y", "z"].index(name.strip())
        low, high = snapshot.points[:, axis].min(), snapshot.points[:, axis].max()
        position = float(value) if value else (low + high) / 2
    except ValueError as error:
        raise Fault(f"--slice: cannot read {text}. Write it as z=0.5, or as z for the middle.") from error
    if not low <= position <= high:
        raise Fault(f"--slice: {text} misses the mesh. Choose {name} between {low:g} and {high:g}.")
    return axis, position


def slice_pieces(snapshot: Snapshot, names: list[str], axis: int, position: float) -> Pieces:
    # A plane that lies on the faces of cells would meet both sides, or neither.
    heights = snapshot.points[:, axis]
    nudge = 1e-7 * np.ptp(heights)
    position += nudge if position + nudge < heights.max() else -nudge
    cells = snapshot.cells_across(axis, position)
    plane = axis, position
    triangles = section(snapshot.pieces(names, cells, 200_000, plane), *plane) if len(cells) else None
    if triangles is None or not len(triangles.cells):
        raise Fault("--slice: the plane meets no cell. Choose another.")
    return triangles


def colour_scale(name: str, values: Array, options: Namespace) -> tuple[colors.Colormap, colors.Normalize]:
    if name in UNIT_PALETTES:
        palette = colormaps[options.colormap] if options.colormap else UNIT_PALETTES[name]
        return palette, colors.Normalize(*(options.range or (0, 1)))
    known = style.positive_part(values, name) if options.log else values[np.isfinite(values)]
    low, high = options.range or ((known.min(), known.max()) if known.size else (0, 1))
    if style.is_constant(low, high):
        low, high = style.widened(low)
    palette = colormaps[{"rho": "inferno", "p": "inferno", "arrival_time": "plasma"}.get(name, "viridis")]
    if name in ["h", "max_depth", "surface"]:
        palette = colors.ListedColormap(colormaps["Blues"](np.linspace(0.25, 1, 256)))
    if name in ["vx", "vy", "vz"] and low < 0 < high and not options.range:
        palette, low, high = colormaps["RdBu_r"], -max(-low, high), max(-low, high)
    if options.colormap:
        palette = colormaps[options.colormap]
    return palette, colors.LogNorm(low, high) if options.log else colors.Normalize(low, high)


def land_colours(bed: Array) -> Array:
    """Earth tones by height, lit from the north-west, with the relief always of one strength."""
    heights = (bed - np.nanmin(bed)) / (np.nanmax(bed) - np.nanmin(bed) or 1)
    earth = colors.LinearSegmentedColormap.from_list("earth", ["#e2d6b0", style.LAND, "#8f7854"])(heights)
    north, east = np.gradient(heights)
    light = np.nan_to_num(east - north) * max(bed.shape)
    earth[..., :3] = np.clip(earth[..., :3] * (1 + 0.12 * np.tanh(light / 4))[..., None], 0, 1)
    return earth


def draw_cell_edges(picture: Array, cells: Array) -> None:
    edges = np.zeros(cells.shape, bool)
    edges[1:] |= cells[1:] != cells[:-1]
    edges[:, 1:] |= cells[:, 1:] != cells[:, :-1]
    contrast = np.where(picture[edges, :3].mean(axis=1, keepdims=True) < 0.4, 1.0, 0.0)
    picture[edges, :3] = 0.55 * picture[edges, :3] + 0.45 * contrast


def map_panel(span: Array) -> tuple[Figure, Axes, Axes, Array]:
    """Returns the figure, the map's axes, the colour bar's, and the map's size in inches."""
    inches = np.maximum(MAP_INCHES * span / span.max(), 0.5)  # a sliver is stretched
    wide = inches[0] > 1.7 * inches[1]
    figure = Figure(figsize=inches + 4)  # the margins are cropped when it is saved

    def add(left: float, bottom: float, width: float, height: float) -> Axes:
        return figure.add_axes(np.array([2 + left, 2 + bottom, width, height]) / np.tile(inches + 4, 2))
    bar = add(0, -0.85, inches[0], 0.18) if wide else add(inches[0] + 0.2, 0, 0.22, inches[1])
    return figure, add(0, 0, *inches), bar, inches


def draw_map(snapshot: Snapshot, options: Namespace) -> Figure:
    shallow = is_shallow_water(snapshot)
    name = options.variable or ("h" if shallow else main_variables(snapshot)[0])
    wetness = "max_depth" if name in FLOOD_MAPS and "max_depth" in snapshot.names else "h"
    is_schlieren = name == "schlieren" and name in snapshot.derived
    names = ["rho" if is_schlieren else name] + ([wetness, "bed"] if shallow else [])
    title, axes = f"t = {snapshot.time:.6g}", [0, 1]
    if snapshot.dim == 3:
        axis, position = slice_plane(snapshot, options.slice or "z")
        triangles = slice_pieces(snapshot, names, axis, position)
        title, axes = f"{title},  {'xyz'[axis]} = {position:.6g}", [d for d in range(3) if d != axis]
    else:
        triangles = snapshot.pieces(names, np.arange(len(snapshot.types)), 200_000)

    lower, upper = triangles.corners[..., axes].min(axis=(0, 1)), triangles.corners[..., axes].max(axis=(0, 1))
    if options.window:
        lower, upper = np.reshape(options.window, (2, 2)).T
    figure, panel, bar, inches = map_panel(upper - lower)
    size = np.maximum(np.rint(1.5 * options.dpi * inches).astype(int), 2)
    (values, *terrain), cells = rasterise(triangles, axes, lower, upper, size)
    if options.window and (cells < 0).all():
        raise Fault("--window misses the mesh. Choose another.")
    if is_schlieren:
        values = schlieren_image(snapshot, values, cells, axes, (upper - lower) / size, options)
    land = np.zeros(values.shape, bool)
    if shallow and name != "bed":
        land = (cells >= 0) & ((terrain[0] <= dry_depth(snapshot, options)) | np.isnan(values))
    palette, scale = colour_scale(name, values[~land], options)
    picture = palette(scale(np.maximum(values, scale.vmin)))
    if land.any():
        picture[land] = land_colours(terrain[1])[land]
    picture[cells < 0] = 1
    if options.mesh:
        draw_cell_edges(picture, cells)

    panel.imshow(picture, origin="lower", extent=(lower[0], upper[0], lower[1], upper[1]), aspect="auto")
    panel.set(xlabel="xyz"[axes[0]], ylabel="xyz"[axes[1]], title=options.title or title)
    across = bar.bbox.width > bar.bbox.height
    figure.colorbar(ScalarMappable(scale, palette), cax=bar, label=style.label(name),
                    ticks=[0, 1] if name == "troubled" else None,
                    orientation="horizontal" if across else "vertical")
    return figure


def draw_snapshot(snapshot: Snapshot, options: Namespace) -> Figure:
    if options.slice and snapshot.dim < 3:
        raise Fault(f"--slice is for 3D, and this snapshot is in {snapshot.dim}D.")
    if options.window and snapshot.dim == 1:
        raise Fault("--window is for maps, and this snapshot is in 1D.")
    if snapshot.dim == 1 and options.variable == "schlieren" and "schlieren" in snapshot.derived:
        return draw_schlieren_strip(snapshot, options)
    return draw_lines(snapshot, options) if snapshot.dim == 1 else draw_map(snapshot, options)
