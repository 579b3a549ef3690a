"""Runs programs and times them. The machine's speed drifts, so rivals alternate and only ratios are compared."""
import json
import os
import statistics
import subprocess
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2]
Options = dict[str, object]
Summary = dict[str, Any]
Timer = Callable[[], float]
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMP_NUM_THREADS": "1",
               "DEAL_II_NUM_THREADS": "1", **os.environ}


def nanoseconds(summary: Summary) -> float:
    """The time loop's wall time for each unknown and stage."""
    return float(1e9 * summary["step_seconds"] / summary["dofs"] / summary["stages"])


@dataclass
class Bench:
    build: Path
    peer: Path | None
    other_builds: list[Path]
    repeats: int
    everything: bool
    scratch: Path
    pictures: Path

    def run(self, options: Options, build: Path | None = None, ranks: int | None = None) -> Summary:
        """The run's summary, with the process's peak memory as `peak_bytes`."""
        words = [word for name, value in options.items() for word in (f"-{name}", str(value))]
        launcher = ["mpirun", "-n", str(ranks)] if ranks else []
        command = [*launcher, str((build or self.build) / "weir"), *words, "-quiet", "-summary", "summary.json"]
        process = subprocess.Popen(command, cwd=self.scratch, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"this run failed: {' '.join(command)}")
        return {**json.loads((self.scratch / "summary.json").read_text()), "peak_bytes": 1024 * usage.ru_maxrss}

    def timer(self, options: Options, build: Path | None = None) -> Timer:
        return lambda: nanoseconds(self.run(options, build))

    def alternate(self, *timers: Timer, factor: int = 1) -> list[list[float]]:
        """Each timer's results, round by round."""
        rounds = [[timer() for timer in timers] for _ in range(factor * self.repeats)]
        return [list(column) for column in zip(*rounds)]


def ratio(above: Sequence[float], below: Sequence[float]) -> float:
    return statistics.median(a / b for a, b in zip(above, below))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"
    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])
