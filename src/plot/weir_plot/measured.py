"""Reads a table of measurements: a column of times, and one for each gauge."""
import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import Array, Fault
from .missing import blank_marks

METRES = {"mm": 1e-3, "cm": 1e-2}
UNIT = re.compile(r"\s*[(\[]\s*([^)\]]*?)\s*[)\]]$")
SECONDS = {"s|secs?|seconds?": 1, "ms|msecs?|milliseconds?": 1e-3, "mins?|minutes?": 60, "h|hrs?|hours?": 3600,
           "d|days?": 86400, "wks?|weeks?": 604800, "a|yrs?|years?": 31557600}
TIME_UNIT = "|".join(SECONDS)
BARE_UNIT = re.compile(rf"[(\[]?({TIME_UNIT}|[cm]?m|m/s|-|)[)\]]?", re.IGNORECASE)
TIME = re.compile(rf"(t|(elapsed[ _]?)?time)(\s*[(\[].*|[ _/,-]+(in[ _])?({TIME_UNIT}))?|seconds|minutes|hours|days",
                  re.IGNORECASE)
TIME_REMARK = re.compile(rf"\btimes? (?:is |are )?in ({TIME_UNIT})\b", re.IGNORECASE)
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}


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


def is_data(fields: list[str]) -> bool:
    """Whether at least two fields, and half of those that are filled, are numbers."""
    filled = [field for field in fields if field.lower() not in MISSING]
    return sum(number(field) is not None for field in filled) >= max(2, len(filled) / 2)


def choose_separator(path: Path, lines: list[str]) -> str:
    """The one under which most lines are rows of numbers."""
    rows = {separator: sum(is_data(split(line, separator)) for line in lines[:200]) for separator in ";\t, "}
    separator = max(rows, key=lambda candidate: rows[candidate])
    if not rows[separator]:
        raise Fault(f"{path} holds no rows of numbers. It needs a column of times, and one for each gauge.")
    return separator


def read_table(path: Path, text: str) -> tuple[list[str], Array]:
    """The names and the numbers of the columns, less those that hold only words."""
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;\x1a")]
    separator = choose_separator(path, [line for _, line in lines])
    header: list[str] = []
    rows: dict[int, list[str]] = {}
    for n, line in lines:
        fields, comment = split(line.lstrip("#% "), separator), line.lstrip().startswith(("#", "%"))
        if not comment and (rows or is_data(fields) and not any(map(TIME.fullmatch, fields))):
            rows[n] = fields
        elif not rows and len(fields) == len(header) and all(map(BARE_UNIT.fullmatch, fields)):
            header = [name if UNIT.search(name) else f"{name} ({unit.strip('()[]')})"
                      for name, unit in zip(header, fields)]
        elif not rows and not (comment and header and (len(fields) != len(header) or is_data(fields))):
            header = fields
    width = len(next(iter(rows.values()), []))
    header = header if len(header) == width else [""] * width
    columns = [c for c in range(width) if any(re.match(r"\W*\d", "".join(row[c:c + 1])) for row in rows.values())]
    for n, row in rows.items():
        if len(row) != width or any(number(row[c]) is None for c in columns):
            raise Fault(f"{path}:{n}: this is not a row of numbers like the others. Correct it or remove it.")
    return [header[c] for c in columns], np.array([[number(row[c]) for c in columns] for row in rows.values()], float)


def time_unit(name: str, text: str) -> float:
    """In seconds, from the name of the column of times or else from a remark such as "time in hours"."""
    words = re.findall("[a-z]+", name.lower())[-1:] if TIME.fullmatch(name) or UNIT.search(name) else []
    words += TIME_REMARK.findall(text)
    return next((seconds for word in words for unit, seconds in SECONDS.items()
                 if re.fullmatch(unit, word, re.IGNORECASE)), 1)


def read_gauges(path: Path, scale: float | None) -> list[Gauge]:
    """Without a scale, a column whose name ends in (cm) or (mm) is turned into metres. Times become seconds."""
    text = unicodedata.normalize("NFKC", read_text(path))
    names, table = read_table(path, text)
    at = next((c for c, name in enumerate(names) if TIME.fullmatch(name)), 0)
    if not names or np.isnan(table[:, at]).any() or (np.diff(table[:, at]) < 0).any():
        raise Fault(f"{path}: the column named time, or else the first, must hold a time in every row, in order.")
    seconds = time_unit(names[at], text)
    if seconds != 1:
        print(f"note: the times of {path} are converted to seconds, at {seconds:g} for each of its units")
    gauges = []
    for c, name in enumerate(names):
        unit, known = UNIT.search(name), np.isfinite(blank_marks(table[:, c]))
        factor = METRES.get(unit[1].lower() if unit else "", 1) if scale is None else scale
        if c != at:
            if marks := np.isfinite(table[~known, c]).sum():
                print(f"note: column {c + 1} of {path} has {marks} marks of missing data, which are left out")
            gauges.append(Gauge(UNIT.sub("", name), seconds * table[known, at], factor * table[known, c]))
    return gauges


def match_gauges(path: Path, gauges: list[Gauge], probes: list[str]) -> dict[str, Gauge]:
    """By name or, if no name fits and the counts agree, by order."""
    by_name = {gauge.name.casefold(): gauge for gauge in gauges}
    matches = {probe: by_name[probe.casefold()] for probe in probes if probe.casefold() in by_name}
    if not matches and len(gauges) != len(probes):
        raise Fault(f"{path}: no column is named after a probe ({', '.join(probes[:12])}). Name the columns so.")
    return matches or dict(zip(probes, gauges))
