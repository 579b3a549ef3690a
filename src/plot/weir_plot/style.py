"""What all pictures have in common."""
from argparse import Namespace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import Array, Fault

LABELS = {"rho": "density", "p": "pressure", "h": "depth", "max_depth": "greatest depth", "max_speed": "greatest speed",
          "arrival_time": "arrival time", "mach": "Mach number", "cp": "pressure coefficient"}
LINE, WATER, LAND = "#1f5f9e", "#a9d1ec", "#c8b48c"
SETTINGS = {"font.size": 11, "axes.titlesize": 12, "legend.frameon": False, "axes.formatter.limits": (-4, 7),
            "axes.formatter.useoffset": False}


def label(name: str) -> str:
    return LABELS.get(name, name)


def plain(text: str) -> str:
    """A user's text, safe from Matplotlib's formulas and from its legend, which hides names that start with _."""
    return text.replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


def positive_part(values: Array, name: str) -> Array:
    positive = values[values > 0]
    if not positive.size:
        raise Fault(f"--log: {name} is nowhere positive. Leave out --log.")
    return positive


def is_constant(low: float, high: float) -> bool:
    """Whether a scale between these would show nothing but rounding."""
    return high - low <= 1e-12 * max(abs(low), abs(high))


def widened(constant: float) -> tuple[float, float]:
    margin = 0.1 * abs(constant) or 1
    return constant - margin, constant + margin


def stacked_panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(8, max(4.2, 0.8 + 2 * count)), layout="constrained")
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for panel in panels:
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        panel.margins(x=0)
    return figure, panels


def scale_panel(panel: Axes, name: str, values: Array, options: Namespace) -> None:
    """Without a choice of variable, --log leaves those alone that can be negative."""
    if options.log and (options.variable or np.nanmin(values) >= 0 < np.nanmax(values)):
        positive_part(values, name)
        panel.set_yscale("log")
    low, high = np.nanmin(values), np.nanmax(values)
    if options.range or is_constant(low, high):
        panel.set_ylim(options.range or widened(low))
