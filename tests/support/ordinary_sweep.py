"""Runs seeded cases of the kinds that users bring, and reports those that fail, stall, lose volume or grow.

    python3 -m tests.support.ordinary_sweep 1000 --jobs 2              the seeds 0 to 999, and 200 from 1000000 on
    python3 -m tests.support.ordinary_sweep 1 --first 417              one case again
    python3 -m tests.support.ordinary_sweep 50 --family water_lake gas the first 50 seeds of the families that start so
    python3 -m tests.support.ordinary_sweep 100 --degrees 3 -flux llf  other degrees, and options for the solver

WEIR_BUILD names the folder of the solver, and WEIR_SWEEP_CACHE the one that keeps meshes, rasters and tables.
A run has stalled if its steps, rejected ones included, are more than STALL times those that its family's fastest
signal needs in the narrowest cell. ordinary_cases.py has the families and what must come of each.
The seeds from 1000000 on draw its further families.
"""
import math
import os
import random
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py

from tests.support.harness import Weir
from tests.support.ordinary_cases import FAMILIES, FURTHER_FAMILIES
from tests.support.ordinary_meshes import CACHE
from tests.support.sweeps import FURTHER, STALL, Outcome, conclude, seeds_of, sweep_parser, work_of

ALL_FAMILIES = FAMILIES | FURTHER_FAMILIES
DEGREES = (0, 1, 2, 2, 3, 4, 5)
# By degree: the default schemes' stages, and their Courant numbers on segments.
STAGES, COURANT = (1, 3, 5, 6, 9, 8, 8, 8), (0.7, 0.5, 0.43, 0.28, 0.24, 0.14, 0.11, 0.09)
DATA_STEPS = 100  # that following a storm or a release may take, however slow the flow
BUDGET, DRAWS = 3e8, 40  # in updates of one unknown


def family_of(seed):
    families = list(FURTHER_FAMILIES if seed >= FURTHER else FAMILIES)
    return families[seed % len(families)]


def needed_steps(case, degree):
    return DATA_STEPS + math.ceil(case.options["final_time"] * case.speed / (COURANT[degree] * case.domain.narrowest))


def cost(case, degree):
    dim = case.domain.dim
    basis = math.comb(degree + dim, dim) if case.domain.simplices else (degree + 1) ** dim
    variables = {"euler": dim + 2, "shallow_water": 2 * (dim + 1)}.get(case.options["equation"], 1)
    return needed_steps(case, degree) * STAGES[degree] * (case.domain.cells + 16) * (basis + 3) * variables


def random_case(seed, degrees=DEGREES):
    """The degree and the kind of mesh are drawn once, and the rest until the case is cheap enough."""
    rng = random.Random(seed)
    draw, kinds = ALL_FAMILIES[family_of(seed)]
    degree, kind, cases = rng.choice(degrees), rng.choice(kinds), []
    while len(cases) < DRAWS and not (cases and cost(cases[-1], degree) < BUDGET):
        cases.append(draw(rng, kind, degree))
    case = min(cases, key=lambda each: cost(each, degree))
    case.options.update(degree=degree, space=rng.choice((None, None, "total")) if case.domain.dim > 1 else None)
    return case, degree


def write_files(case):
    CACHE.mkdir(parents=True, exist_ok=True)
    for path, text in case.domain.files.items():
        with tempfile.NamedTemporaryFile("w", dir=CACHE, delete=False) as draft:
            draft.write(text())
        os.replace(draft.name, path)


def judge(case, run, folder, needed):
    """The first fault, as "kind: details"."""
    if run.status:
        return f"{'refused' if run.status == 1 else 'failed'}: status {run.status}, {run.stderr.strip()}"
    summary = run.summary
    if summary["status"] != "finished" or summary["steps"] + summary["rejected_steps"] > STALL * needed:
        return (f"stalled: {summary['steps']} steps and {summary['rejected_steps']} retries for {needed}, "
                f"to t = {summary['time']:.6g}")
    if any(not least >= 0 for name, least in summary["min_average"].items() if name != "u"):
        return f"negative: the least averages are {summary['min_average']}"
    if "degrees" in run.stderr:
        return f"false alarm: {run.stderr.strip()}"
    with h5py.File(folder / "run_0001.hdf") as file:
        result = dict(summary, cells={name: data[:] for name, data in file["VTKHDF/CellData"].items()})
    return next(filter(None, (check(result) for check in case.checks)), "")


def run_case(seed, degrees=DEGREES, arguments=()):
    case, degree = random_case(seed, degrees)
    write_files(case)
    needed = needed_steps(case, degree)
    options = dict(case.domain.options, **case.options, max_steps=STALL * needed + 1)
    with tempfile.TemporaryDirectory() as folder:
        weir = Weir(Path(folder))
        command = shlex.join(weir.command(list(arguments), **options))
        try:
            # Runs that go on at once need a session folder each.
            run = weir(list(arguments), output="run", status=None, env={"OMPI_MCA_orte_tmpdir_base": folder}, **options)
        except subprocess.TimeoutExpired as error:
            return Outcome(f"hung: no end after {error.timeout:g} s", 0, 0, 0, command)
        fault = judge(case, run, weir.folder, needed)
    steps, retries = (run.summary[name] if run.summary else 0 for name in ("steps", "rejected_steps"))
    return Outcome(fault, steps, retries, (steps + retries) / needed, command, *work_of(run))


def main():
    parser = sweep_parser(__doc__, DEGREES)
    parser.add_argument("--family", nargs="+", default=[""], help=", ".join(ALL_FAMILIES))
    parser.add_argument("--jobs", type=int, default=1)
    options, arguments = parser.parse_known_args()
    families = [name for name in ALL_FAMILIES if name.startswith(tuple(options.family))]
    if not families or min(options.count, options.jobs) < 1:
        parser.error(f"give a count and jobs above 0, and families among {', '.join(ALL_FAMILIES)}")
    seeds = seeds_of(options, lambda seed: family_of(seed) in families)
    outcomes, kinds = [], {}
    with ThreadPoolExecutor(options.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(lambda seed: run_case(seed, options.degrees, arguments), seeds)):
            outcomes.append(outcome)
            if outcome.fault:
                print(f"seed {seed}, {family_of(seed)}: {outcome.fault}\n  {outcome.command}", flush=True)
                kinds.setdefault(f"{family_of(seed)}, {outcome.fault.split(':')[0]}", []).append(seed)
    for kind, faulty in sorted(kinds.items()):
        print(f"{kind}, from the smallest case:", *sorted(faulty, key=lambda s: cost(*random_case(s, options.degrees))))
    return conclude(outcomes)


if __name__ == "__main__":
    sys.exit(main())
