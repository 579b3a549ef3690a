"""Adds random tracers and sources to the cases of the two other sweeps, and compares each with its plain run.

    python3 -m tests.support.tracer_sweep 200                 the seeds 0 to 199, on default settings
    python3 -m tests.support.tracer_sweep 50 --kind sources   only the seeds with sources
    python3 -m tests.support.tracer_sweep 1 --first 17        one case again

A case is faulty if it fails, leaves its bounds, has an open budget, or tries over STALL times the plain run's steps.
The closing lines count the runs whose tracers left every total of the flow with the same bits.
"""
import itertools
import math
import random
import shlex
import sys
import tempfile
from pathlib import Path

import h5py

from tests.support import ordinary_sweep, riemann_sweep
from tests.support.harness import Weir
from tests.support.sweeps import STALL, Outcome, conclude, sweep_parser, work_of

KINDS = ("tracers", "sources")
MOST_STEPS = 200  # of the plain run; the other ends at the same time
SPARE_STEPS = 100  # that a source may need, however slow the flow


def plain_case(seed, degrees):
    """The options, a formula that runs from about 0 to 1 across the mesh, and the generator's name."""
    if seed // 2 % 3 == 0:
        case = riemann_sweep.random_case(seed // 6, degrees)
        return dict(case.mesh, **case.options), "(x+y/3)", "riemann"
    for own in itertools.count(random.Random(seed).randrange(10**6)):
        if ordinary_sweep.family_of(own).startswith(("gas", "water")):
            break
    case, _ = ordinary_sweep.random_case(own, degrees)
    ordinary_sweep.write_files(case)
    place = f"sqrt({case.domain.distance_squared([0] * case.domain.dim)})/{max(case.domain.extent)!r}"
    return dict(case.domain.options, **case.options), f"({place})", ordinary_sweep.family_of(own)


def random_tracers(rng, options, place, span):
    """A jump, a wave and stripes, in any units, and their bounds."""
    added, bounds = dict(tracers="a,b"), {}
    diluted = any(options[key] is not None for key in options if key.startswith(("rain", "inlet", "source_mass")))
    for name in "ab":
        size = 10.0 ** rng.randint(-6, 6)
        low = size * rng.choice((0, 0, 1, -0.5))
        shape = rng.choice((f"({place}<{rng.uniform(0.2, 0.8):.3f})", f"sin({rng.uniform(2, 12):.3f}*{place})^2",
                            f"(sin({rng.uniform(10, 40):.3f}*{place})>0)"))
        added[f"initial_{name}"] = f"{low!r}+{size!r}*{shape}"
        for key, kind in options.items():
            if key.endswith("_type") and kind not in (None, "wall", "outflow"):
                shape = rng.choice(("0", "1", f"(t<{span / 3!r})", f"sin({9 / span!r}*t)^2"))
                added[key.removesuffix("type") + name] = f"{low!r}+{size!r}*{shape}"
        bounds[name] = (min(low, 0) if diluted else low) - 1e-13 * size, low + size * (1 + 1e-13)
    return added, bounds


def random_sources(rng, place, span, totals, volume):
    """Sinks from mild to very stiff, which ask for up to far more than there is. None speeds the flow up."""
    rate = 10.0 ** rng.uniform(0, 7) / span
    where = rng.choice(("1", f"({place}<{rng.uniform(0.3, 0.8):.3f})", f"sin(5*{place})^2"))
    mass, axes = totals["mass"] / volume, [name[-1] for name in totals if name.startswith("momentum")]
    first = "rho" if "energy" in totals else "h"
    if first == "rho":
        heat = totals["energy"] / volume
        choices = [dict(source_energy=f"-{rate!r}*{where}*{law}") for law in (
            f"max(p-{0.01 * heat / mass!r}*rho,0)", f"(p>{0.01 * heat / mass!r}*rho)*{heat / mass!r}*rho",
            f"rho*sqrt(p/rho*{heat / mass!r})", f"{heat!r}")]
    else:
        choices = [dict(source_mass=f"-{rate!r}*{where}*{law}") for law in ("h", f"{mass!r}", f"sqrt(h*{mass!r})")]
        choices.append({f"source_momentum_{axis}": f"-{rate!r}*{where}*h*v{axis}" for axis in axes})
    added = rng.choice(choices)
    if rng.random() < 0.4 and "source_mass" not in added:
        added.update(source_a=f"-{rate!r}*{first}*a")
    return added


def judge(run, folder, bounds, limit):
    if run.status:
        return f"status {run.status}: {run.stderr.strip()}"
    summary = run.summary
    if summary["status"] != "finished" or summary["steps"] + summary["rejected_steps"] > limit:
        return f"stalled: {summary['steps']} steps and {summary['rejected_steps']} retries, t = {summary['time']:.6g}"
    if not min(summary["min_average"].values()) >= 0:
        return f"negative: the least averages are {summary['min_average']}"
    masses = [summary[part]["mass"] for part in ("totals_final", "totals_initial", "inflow", "sources")]
    masses += summary.get("mass_added", {}).values()
    masses += (side["mass_out"] for side in summary.get("boundaries", {}).values())
    for name, size in [("mass", 1), *((name, max(map(abs, pair))) for name, pair in bounds.items())]:
        last, *parts = (summary[part][name] for part in ("totals_final", "totals_initial", "inflow", "sources"))
        if not abs(last - sum(parts)) <= 1e-11 * size * sum(map(abs, masses)):
            return f"unbalanced: {name} is {last:.15g}, and its budget {sum(parts):.15g}"
    with h5py.File(folder / "run_0001.hdf") as file:
        for name, (low, high) in bounds.items():
            values = file[f"VTKHDF/CellData/{name}_average"][:]
            if name == "b" and not low <= values.min() <= values.max() <= high:
                return f"out of bounds: {name} is {values.min():.17g} to {values.max():.17g}"
    return ""


def run_case(weir, seed, degrees=(1, 2, 3, 4), arguments=()):
    """The outcome, and whether the flow kept its bits."""
    rng = random.Random(seed)
    options, place, family = plain_case(seed, degrees)
    plain = weir(list(arguments), **options, max_steps=MOST_STEPS).summary
    if plain["status"] != "finished":
        options["final_time"] = 0.999 * plain["time"]
        plain = weir(list(arguments), **options).summary
    if KINDS[seed % 2] == "sources":
        totals = plain["totals_final" if plain["totals_final"]["mass"] else "totals_initial"]
        options.update(random_sources(rng, place, plain["time"], totals, plain["volume"]))
    added, bounds = random_tracers(rng, options, place, plain["time"])
    needed = plain["steps"] + plain["rejected_steps"] + SPARE_STEPS
    options.update(added, max_steps=math.ceil(STALL * needed) + 1)
    run = weir(list(arguments), output="run", status=None, **options)
    fault = judge(run, weir.folder, bounds, STALL * needed)
    steps, retries = (run.summary[name] if run.summary else 0 for name in ("steps", "rejected_steps"))
    same = not fault and plain["totals_final"].items() <= run.summary["totals_final"].items()
    return Outcome(fault and f"{family}, {fault}", steps, retries, (steps + retries) / (needed - SPARE_STEPS),
                   shlex.join(weir.command(list(arguments), **options)), *work_of(run)), same


def main():
    parser = sweep_parser(__doc__, (1, 2, 3, 4))
    parser.add_argument("--kind", choices=KINDS)
    options, arguments = parser.parse_known_args()
    seeds = (seed for seed in itertools.count(options.first) if options.kind in (None, KINDS[seed % 2]))
    outcomes, untouched = [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.islice(seeds, options.count):
            outcome, same = run_case(Weir(Path(folder)), seed, options.degrees, arguments)
            outcomes.append(outcome)
            untouched += [same] * (KINDS[seed % 2] == "tracers")
            if outcome.fault or outcome.slowdown > 2:
                verdict = outcome.fault or f"slow by {outcome.slowdown:.1f}"
                print(f"seed {seed}: {verdict}\n  {outcome.command}", flush=True)
    print(f"the flow kept its bits in {sum(untouched)} of {len(untouched)} cases without sources")
    return conclude(outcomes)


if __name__ == "__main__":
    sys.exit(main())
