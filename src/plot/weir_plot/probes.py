"""Pictures of a probe file: values against time, or along the probes where they form a line."""
import csv
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from . import Array, Fault, style
from .measured import match_gauges, read_gauges, read_text

MOST_HISTORIES = 10


@dataclass
class Probes:
    variables: list[str]
    positions: dict[str, Array]
    rows: dict[str, Array]  # by probe: [time, column], with t and then the variables

    def column(self, probe: str, variable: str) -> Array:
        return self.rows[probe][:, 1 + self.variables.index(variable)]


def read_probes(path: Path) -> Probes:
    *lines, unfinished = read_text(path).replace("\r\n", "\n").split("\n")  # a run may be writing the last line
    if not (lines or [unfinished])[0].startswith("t,name,x,y,z,"):
        raise Fault(f"{path} is no snapshot, series or probe file. Give a file that -output or -probe_file wrote.")
    if len(lines) < 2:
        raise Fault(f"{path} has no rows yet.")
    header, *records = csv.reader(lines)
    positions: dict[str, Array] = {}
    rows: dict[str, list[list[float]]] = {}
    for line, record in enumerate(records, 2):
        try:
            time, x, y, z, *values = map(float, record[:1] + record[2:])
        except ValueError:
            values = []
        if len(values) != len(header) - 5:
            raise Fault(f"{path}:{line}: this row does not fit the header. Give the file as weir wrote it.")
        name = record[1][1:] if record[1][:2] in ("'=", "'+", "'-", "'@") else record[1]
        positions[name] = np.array([x, y, z])
        rows.setdefault(name, []).append([time, *values])
    return Probes(header[5:], positions, {name: np.array(table) for name, table in rows.items()})


def draw_histories(probes: Probes, variables: list[str], options: Namespace) -> Figure:
    figure, panels = style.stacked_panels(len(variables))
    for panel, variable in zip(panels, variables):
        for name, rows in probes.rows.items():
            panel.plot(rows[:, 0], probes.column(name, variable), ".-" if len(rows) < 20 else "-",
                       label=style.plain(name), linewidth=1.4)
        panel.set_ylabel(style.label(variable))
        style.scale_panel(panel, variable, np.concatenate([probes.column(n, variable) for n in probes.rows]), options)
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels[0].set_title(options.title or "")
    panels[-1].set_xlabel("t")
    return figure


def draw_profile(probes: Probes, variables: list[str], options: Namespace) -> Figure:
    """At one time, against the only coordinate that varies, or else the distance from probe to probe."""
    times = next(iter(probes.rows.values()))[:, 0]
    time = times[-1 if options.time is None else np.abs(times - options.time).argmin()]
    points = np.array(list(probes.positions.values()))
    varying = np.flatnonzero(np.ptp(points, axis=0))
    place = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    if len(varying) == 1:
        place = points[:, varying[0]]
    figure, panels = style.stacked_panels(len(variables))
    for panel, variable in zip(panels, variables):
        values = np.array([np.interp(time, rows[:, 0], probes.column(name, variable), np.nan, np.nan)
                           for name, rows in probes.rows.items()])
        panel.plot(np.sort(place), values[place.argsort()], ".-", color=style.LINE, linewidth=1.2, markersize=3)
        panel.set_ylabel(style.label(variable))
        style.scale_panel(panel, variable, values, options)
    panels[0].set_title(options.title or f"t = {time:.6g}")
    panels[-1].set_xlabel("xyz"[varying[0]] if len(varying) == 1 else "distance along the probes")
    return figure


def draw_comparison(probes: Probes, variable: str, options: Namespace) -> Figure:
    """A panel for each gauge. Also prints the mean of |computed - measured| over the measurements within the run."""
    gauges = match_gauges(options.measured, read_gauges(options.measured, options.measured_scale), list(probes.rows))
    figure, panels = style.stacked_panels(len(gauges))
    for panel, (name, gauge) in zip(panels, gauges.items()):
        times, values = probes.rows[name][:, 0], probes.column(name, variable)
        within = (gauge.times >= times[0]) & (gauge.times <= times[-1])
        if not within.any():
            raise Fault(f"{options.measured} has no value for {name} from t = {times[0]:g} to {times[-1]:g}, "
                        "which the run covers. Check the unit of time.")
        difference = np.abs(np.interp(gauge.times[within], times, values) - gauge.values[within]).mean()
        print(f"{name}: mean absolute difference {difference:.6g} over {within.sum()} measurements")
        panel.plot(gauge.times[within], gauge.values[within], ".", color="0.25", markersize=3, label="measured")
        panel.plot(times, values, color="#d9541e", linewidth=1.5, label="computed")
        panel.set_title(style.plain(f"{name}: mean absolute difference {difference:.3g}"), loc="left", fontsize=11)
        panel.set_ylabel(style.label(variable))
        style.scale_panel(panel, variable, values, options)
    panels[0].legend(ncol=2)
    panels[-1].set_xlabel("t")
    if options.title:
        figure.suptitle(options.title)
    return figure


def draw_probes(probes: Probes, options: Namespace) -> Figure:
    if options.variable and options.variable not in probes.variables:
        raise Fault(f"--variable: there is no {options.variable}. The file has {', '.join(probes.variables)}.")
    variables = [options.variable] if options.variable else probes.variables
    if options.measured:
        return draw_comparison(probes, "surface" if "surface" in variables else variables[0], options)
    if options.time is not None or len(probes.rows) > MOST_HISTORIES:
        return draw_profile(probes, variables, options)
    return draw_histories(probes, variables, options)
