"""Reads a table of measurements: a column of times, and one for each gauge."""
import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import Array, Fault

METRES = {"mm": 1e-3, "cm": 1e-2}
UNIT = re.compile(r"\s*[(\[]\s*([^)\]]*?)\s*[)\]]$")
MISSING = {"", "nan", "na", "n/a"}


@dataclass
class Gauge:
    name: str
    times: Array
    values: Array


def read_text(path: Path) -> str:
    data = path.read_bytes()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def number(field: str) -> float | None:
    """A comma that is left in a field is a decimal one."""
    text = field.strip().lower().replace("\u2212", "-")
    if text in MISSING:
        return np.nan
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", text):
        return None
    return float(text.replace(",", ".").replace("d", "e"))


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.sub(r"\s+(?=[(\[])", "", line).split()  # a unit stays with its name
    return [field.strip() for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def is_row(fields: list[str]) -> bool:
    return len(fields) > 1 and fields[0].lower() not in MISSING and all(number(field) is not None for field in fields)


def choose_separator(path: Path, lines: list[str]) -> str:
    """The one under which most lines are rows of numbers."""
    rows = {separator: sum(is_row(split(line, separator)) for line in lines[:200]) for separator in ";\t, "}
    separator = max(rows, key=lambda candidate: rows[candidate])
    if not rows[separator]:
        raise Fault(f"{path} holds no rows of numbers. It needs a column of times, and one for each gauge.")
    return separator


def read_gauges(path: Path, scale: float | None) -> list[Gauge]:
    """Without a scale, a column whose name ends in (cm) or (mm) is turned into metres."""
    lines = [(n, line) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip(" \t,;\x1a")]
    separator = choose_separator(path, [line for _, line in lines])
    header: list[str] = []
    rows: list[list[float | None]] = []
    for n, line in lines:
        fields = split(line.lstrip("#%"), separator)
        comment = line.lstrip().startswith(("#", "%"))
        if not rows and (comment or fields[0].lower() in MISSING or number(fields[0]) is None):
            header = fields if not (comment and header and len(fields) != len(header)) else header
        elif not comment:
            if not is_row(fields) or rows and len(fields) != len(rows[0]):
                raise Fault(f"{path}:{n}: this is not a row of numbers like the others. Correct it or remove it.")
            rows.append([number(field) for field in fields])
    table = np.array(rows, float)
    if (np.diff(table[:, 0]) < 0).any():
        raise Fault(f"{path}: the first column must hold the times, in rising order.")
    if len(header) != table.shape[1]:
        header = [""] * table.shape[1]
    gauges = []
    for name, values in zip(header[1:], table.T[1:]):
        unit, known = UNIT.search(name), np.isfinite(values)
        factor = METRES.get(unit[1].lower() if unit else "", 1) if scale is None else scale
        if name or known.any():
            gauges.append(Gauge(UNIT.sub("", name), table[known, 0], factor * values[known]))
    return gauges


def match_gauges(path: Path, gauges: list[Gauge], probes: list[str]) -> dict[str, Gauge]:
    """By name or, if no name fits and the counts agree, by order."""
    by_name = {gauge.name.casefold(): gauge for gauge in gauges}
    matches = {probe: by_name[probe.casefold()] for probe in probes if probe.casefold() in by_name}
    if not matches and len(gauges) != len(probes):
        raise Fault(f"{path}: no column is named after a probe ({', '.join(probes[:12])}). Name the columns so.")
    return matches or dict(zip(probes, gauges))
