"""Runs random Riemann problems, and reports those that fail, lose mass or energy, or stall.

    python3 -m tests.support.riemann_sweep 1000                        the seeds 0 to 999, and 200 from 1000000 on
    python3 -m tests.support.riemann_sweep 100 --degrees 0 5 -flux llf other degrees, and options for the solver

From seed 1000000 on, the open sides are inlets and outlets, with reservoirs as random as the states.
A run has stalled if its steps, rejected ones included, are more than STALL times those that the same mesh and degree
need for a gas at rest whose sound is as fast as the fastest signal of the exact solutions.
Walls can trap a light gas behind a heavy one, which heats it beyond any Riemann problem of the initial states. There
the limit rises by as much as that gas's sound speed would, if it were squeezed to the greatest ram pressure,
but never beyond SQUEEZED_STALL.
"""
import cmath
import itertools
import math
import random
import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench.weir_bench.problems import box, star_state
from tests.support.harness import Weir
from tests.support.sweeps import FURTHER, STALL, Outcome, conclude, seeds_of, sweep_parser, work_of

SQUEEZED_STALL = 100
MESHES = [("segment", 40), ("segment", 40), ("quadrilateral-tensor", 10), ("triangle", 8), ("segment", 40),
          ("quadrilateral-total", 10), ("triangle", 8)]


def random_state(rng, gamma, dim):
    """Density, velocity and pressure. A third of the draws lie at the ends of their ranges."""
    def power(low, high):
        return 10.0 ** (rng.choice((low, high)) if rng.random() < 1 / 3 else rng.uniform(low, high))
    rho, p = power(-6, 6), power(-6, 6)
    speed = (rng.random() < 0.8) * power(-1, 4) * math.sqrt(gamma * p / rho)
    angle = rng.uniform(0, 2 * math.pi) if dim == 2 else rng.choice((0, math.pi))
    return rho, complex(speed * math.cos(angle), speed * math.sin(angle) * (dim - 1)), p


def random_states(rng, gamma, dim, count):
    """In half of the cases all states are about as fast, so that each of them matters within the run."""
    states = [random_state(rng, gamma, dim) for _ in range(count)]
    if rng.random() < 0.5:
        return states
    slowest = min(math.sqrt(gamma * p / rho) for rho, _, p in states)
    speed = min(max(abs(v) for _, v, _ in states), 1e4 * slowest)
    return [(rho, v and v / abs(v) * speed * rng.uniform(0.1, 1), p) for rho, v, p in states]


def star_states(gamma, left, right, normal):
    """The states beside the contact or the vacuum. Velocities and the unit normal are complex numbers."""
    sides = [(rho, (v / normal).real, p) for rho, v, p in (left, right)]
    star, *speeds = star_state(gamma, *sides)
    for (rho, v, p), speed in zip((left, right), speeds):
        ratio = star / p
        shocked = ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1)
        yield rho * (shocked if ratio > 1 else ratio ** (1 / gamma)), complex(speed, (v / normal).imag) * normal, star


def exact_states(gamma, regions, walls):
    """The states in the Riemann problems of each two regions, and in those of all these states against each wall."""
    states = [state for _, state in regions]
    for (here, left), (there, right) in itertools.combinations(regions, 2):
        states += star_states(gamma, left, right, (there - here) / abs(there - here))
    for (rho, v, p), normal in itertools.product(list(states), walls):
        if (v / normal).real > 0:
            states += star_states(gamma, (rho, v, p), (rho, v - 2 * (v / normal).real * normal, p), normal)
    return states


def fastest_signal(gamma, states):
    return max(abs(v) + math.sqrt(gamma * p / rho) for rho, v, p in states)


def squeezed_sound(gamma, initial, states):
    """The greatest sound speed of an initial gas that is brought isentropically to the greatest ram pressure."""
    ram = max(p + rho * abs(v) ** 2 for rho, v, p in states)
    return max(math.sqrt(gamma * p / rho * (ram / p) ** (1 - 1 / gamma)) for rho, _, p in initial)


def random_reservoir(rng, gamma, dim, states, normal):
    """The options of an inlet or an outlet, and the gases that it may hold."""
    rho, _, p = rng.choice((random_state(rng, gamma, dim), rng.choice(states)))
    p *= rng.choice((1, 10 ** rng.uniform(-1, 1)))
    if rng.random() < 0.5:
        heading = -normal * cmath.rect(1, rng.uniform(-1.5, 1.5))
        turned = dict(direction_x=heading.real, direction_y=heading.imag) if dim == 2 and rng.random() < 0.5 else {}
        return dict(type="inlet", total_rho=rho, total_p=p, **turned), [(rho, 0j, p)]
    if rng.random() < 0.5:
        return dict(type="outlet", rho=rho, p=p), [(rho, 0j, p)]
    return dict(type="outlet", p=p), [(p * density / pressure, 0j, p) for density, _, pressure in states]


@dataclass
class Case:
    mesh: dict
    options: dict
    distance: float  # that the fastest signal travels
    squeeze: float  # how much faster a trapped gas may get
    closed: bool


def random_case(seed, degrees):
    rng = random.Random(seed)
    shape, cells = MESHES[seed % len(MESHES)]
    dim = 1 if shape == "segment" else 2
    gamma = rng.choice((1.01, 1.1, 1.4, 1.4, 5 / 3, 3))
    x, y = (rng.choice((0.5, rng.uniform(0.3, 0.7))) for _ in range(2))
    turn = rng.choice((0, rng.uniform(0, math.pi))) if dim == 2 else 0
    normal = complex(math.cos(turn), math.sin(turn))
    first, second = (f"{n.real!r}*(x-{x!r})+({n.imag!r})*(y-{y!r})<0" for n in (normal, 1j * normal))
    if dim == 2 and rng.random() < 0.5:
        places, pattern = [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j], f"{first} ? ({second} ? @ : @) : ({second} ? @ : @)"
    else:
        places, pattern = [-1, 1], f"{first} ? @ : @"
    states = random_states(rng, gamma, dim, len(places))
    columns = zip(*((rho, v.real, v.imag, p) for rho, v, p in states))
    options = {f"initial_{name}": pattern.replace("@", "{!r}").format(*values)
               for name, values in zip(("rho", "vx", "vy", "p"), columns) if any(values)}

    sides = dict(list({"xmin": -1, "xmax": 1, "ymin": -1j, "ymax": 1j}.items())[:2 * dim])
    share_of_walls = rng.choice((0, 0.5, 1) if seed < FURTHER else (0, 0.5))
    walls = [name for name in sides if rng.random() < share_of_walls]
    options.update({f"bc_{name}_type": "wall" if name in walls else "outflow" for name in sides})
    exact = exact_states(gamma, [(place * normal, state) for place, state in zip(places, states)],
                         [sides[name] for name in walls])
    inside, held = list(exact), []
    for name in (name for name in sides if seed >= FURTHER and name not in walls):
        side, gases = random_reservoir(rng, gamma, dim, states, sides[name])
        options.update({f"bc_{name}_{key}": value for key, value in side.items()})
        held += gases
        for state, (rho, _, p) in itertools.product(inside, gases):
            # An inflow is no stronger than the reservoir's gas would be at its speed of sound.
            for inflow in (0, -sides[name] * math.sqrt(gamma * p / rho)):
                exact += [(rho, inflow, p), *star_states(gamma, state, (rho, inflow, p), sides[name])]
    speed, distance = fastest_signal(gamma, exact), rng.uniform(0.4, 1.5)
    options.update(equation="euler", gamma=gamma, final_time=distance / speed)
    return Case(dict(box(shape, cells), degree=rng.choice(degrees)), options, distance,
                max(1, squeezed_sound(gamma, states + held, exact) / speed if walls or held else 1),
                len(walls) == len(sides))


UNIT_STEPS = {}


def unit_step(weir, mesh):
    """The step for a gas at rest whose sound speed is 1."""
    if repr(mesh) not in UNIT_STEPS:
        UNIT_STEPS[repr(mesh)] = weir(equation="euler", initial_rho=1.4, initial_p=1, bc_default_type="wall",
                                      final_time=1, max_steps=1, **mesh).summary["time"]
    return UNIT_STEPS[repr(mesh)]


def run_case(weir, seed, degrees=(1, 2, 3, 4), arguments=()):
    case = random_case(seed, degrees)
    needed = math.ceil(case.distance / unit_step(weir, case.mesh))
    limit = math.ceil(needed * min(STALL * case.squeeze, SQUEEZED_STALL))
    options = dict(case.mesh, **case.options, max_steps=limit + 1)
    run = weir(list(arguments), status=None, **options)
    command = shlex.join(weir.command(list(arguments), **options))
    if run.status:
        return Outcome(f"status {run.status}: {run.stderr.strip()}", 0, 0, 0, command)
    summary = run.summary
    steps, retries = summary["steps"], summary["rejected_steps"]
    leak = max(abs(summary["totals_final"][name] / summary["totals_initial"][name] - 1) for name in ("mass", "energy"))
    faults = {f"stalled: {steps} steps and {retries} retries for {needed}": steps + retries > limit,
              f"least averages {summary['min_average']}": not min(summary["min_average"].values()) > 0,
              f"leaked {leak:.1e}": case.closed and leak > 1e-12}
    fault = "; ".join(text for text, found in faults.items() if found)
    return Outcome(fault, steps, retries, (steps + retries) / needed, command, *work_of(run))


def main():
    options, arguments = sweep_parser(__doc__, (1, 2, 3, 4)).parse_known_args()
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds_of(options):
            outcomes.append(run_case(Weir(Path(folder)), seed, options.degrees, arguments))
            last = outcomes[-1]
            if last.fault or last.slowdown > STALL:
                print(f"seed {seed}: {last.fault or f'slow by {last.slowdown:.0f}'}\n  {last.command}", flush=True)
    return conclude(outcomes)


if __name__ == "__main__":
    sys.exit(main())
