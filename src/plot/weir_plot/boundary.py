"""Pictures of a boundary file: values along the curves of a 2D boundary, or against x in 3D."""
import csv
from argparse import Namespace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from . import Array, Fault, style
from .measured import read_text

START = b"boundary,curve,"
GEOMETRY = ["curve", "x", "y", "z", "normal_x", "normal_y", "normal_z"]
Columns = dict[str, Array]


def read_boundaries(path: Path) -> dict[str, Columns]:
    header, *records = csv.reader(read_text(path).splitlines())
    rows: dict[str, list[list[float]]] = {}
    for line, record in enumerate(records, 2):
        try:
            values = [float(field) for field in record[1:]]
        except ValueError:
            values = []
        if len(values) != len(header) - 1 or header[1:1 + len(GEOMETRY)] != GEOMETRY or not values[len(GEOMETRY):]:
            raise Fault(f"{path}:{line}: this row does not fit the header. Give the file as weir wrote it.")
        rows.setdefault(record[0][1:] if record[0][:2] in ("'=", "'+", "'-", "'@") else record[0], []).append(values)
    if not rows:
        raise Fault(f"{path} has no rows.")
    return {name: dict(zip(header[1:], np.array(table).T)) for name, table in rows.items()}


def choose(boundaries: dict[str, Columns], wanted: list[str] | None) -> dict[str, Columns]:
    """Names match as in the solver's options."""
    known = {name.lower().replace(" ", "_"): name for name in boundaries}
    try:
        names = [known[name.lower().replace(" ", "_")] for name in wanted or boundaries]
    except KeyError as error:
        raise Fault(f"--boundary: there is no {error.args[0]}. The file has {', '.join(boundaries)}.") from error
    return {name: boundaries[name] for name in names}


def values_of(columns: Columns, variable: str, stream: list[float] | None) -> Array:
    if variable in columns:
        return columns[variable]
    if variable == "speed" and "vx" in columns:
        return np.asarray(np.linalg.norm([columns[name] for name in ("vx", "vy", "vz") if name in columns], axis=0))
    if variable == "cp" and "p" in columns:
        if not stream:
            raise Fault("-v cp needs the state far away. Add --free-stream RHO SPEED P.")
        return (columns["p"] - stream[2]) / (0.5 * stream[0] * stream[1] ** 2)
    raise Fault(f"--variable: there is no {variable}. The file has {', '.join(list(columns)[len(GEOMETRY):])}.")


def places_of(columns: Columns, along: str) -> Array:
    if along != "length":
        return columns[along]
    steps = np.hypot(np.diff(columns["x"]), np.diff(columns["y"])) * (np.diff(columns["curve"]) == 0)
    return np.concatenate([[0], np.cumsum(steps)])


def draw_boundaries(boundaries: dict[str, Columns], options: Namespace) -> Figure:
    has_curves = not any(columns["z"].any() or columns["normal_z"].any() for columns in boundaries.values())
    boundaries = choose(boundaries, options.boundary)
    spans = {axis: np.ptp(np.concatenate([columns[axis] for columns in boundaries.values()])) for axis in "xyz"}
    along = options.along or ("x" if spans["x"] >= 0.1 * max(spans.values()) else max(spans, key=spans.__getitem__))
    if along == "length" and not has_curves:
        raise Fault("--along length is for the curves of a 2D boundary. Choose x, y or z.")
    variable = options.variable or ("cp" if options.free_stream else None)
    variables = [variable] if variable else list(next(iter(boundaries.values())))[len(GEOMETRY):]
    figure, panels = style.stacked_panels(len(variables))
    for panel, variable in zip(panels, variables):
        curves = {name: values_of(columns, variable, options.free_stream) for name, columns in boundaries.items()}
        for name, columns in boundaries.items():
            gaps = np.flatnonzero(np.diff(columns["curve"])) + 1
            panel.plot(*(np.insert(values, gaps, np.nan) for values in (places_of(columns, along), curves[name])),
                       "-" if has_curves and len(curves[name]) > 1 else ".", label=style.plain(name), linewidth=1.4)
        panel.set_ylabel(style.label(variable))
        panel.margins(x=0.01)
        style.scale_panel(panel, variable, np.concatenate(list(curves.values())), options)
        if variable == "cp":  # suction is drawn upwards, by custom
            panel.invert_yaxis()
    if len(boundaries) > 1:
        panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels[0].set_title(options.title or (style.plain(*boundaries) if len(boundaries) == 1 else ""))
    panels[-1].set_xlabel("length along the boundary" if along == "length" else along)
    return figure
