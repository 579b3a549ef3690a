"""Families of ordinary cases. Each draws a case, and says from physics alone how fast it is and what must come of it.

A check takes the run's summary, with the last snapshot's cell values under "cells", and returns a fault or nothing.
"""
import math
from dataclasses import dataclass

import numpy as np

from tests.support.ordinary_meshes import ANY, BOXES, GMSH, LINES, PLANE, Domain, cached, random_domain

G = 9.81
FAMILIES, FURTHER_FAMILIES = {}, {}  # a new family goes among the latter, or the seeds of the former would change


@dataclass
class Case:
    domain: Domain
    options: dict
    speed: float  # that no signal should exceed for long
    checks: list


def family(kinds, families=FAMILIES):
    def register(function):
        families[function.__name__] = function, kinds
        return function
    return register


def short(value):
    return float(f"{value:.3g}")


def between(rng, low, high):
    """Even in the logarithm."""
    return short(low * (high / low) ** rng.random())


def named(prefix, **values):
    return {f"{prefix}_{name}": value for name, value in values.items()}


def keeps(*totals, tolerance=1e-11):
    def check(result):
        for total in totals:
            first, last = result["totals_initial"][total], result["totals_final"][total]
            if not abs(last - first) <= tolerance * abs(first):
                return f"unbalanced: {total} went from {first:.12g} to {last:.12g}"
    return check


def gains(least, most):
    """`least` and `most` are functions of the mesh's volume."""
    def check(result):
        gain = result["totals_final"]["mass"] - result["totals_initial"]["mass"]
        low, high = least(result["volume"]), most(result["volume"])
        if not low <= gain <= high:
            return f"wrong volume: it gained {gain:.8g}, and not {low:.8g} to {high:.8g}"
    return check


def receives(amount, tolerance, per_area=False):
    return gains(*(lambda area, share=share: share * amount * (area if per_area else 1)
                   for share in (1 - tolerance, 1 + tolerance)))


def stays_within(norm="l2", **limits):
    """The limits are on the root mean square, or the greatest, of the departure from -exact_VAR."""
    def check(result):
        for name, limit in limits.items():
            departure = result["errors"][name][norm] / (math.sqrt(result["volume"]) if norm == "l2" else 1)
            if not departure <= limit:
                return f"grew: {name} is off by {departure:.3g}, against a limit of {limit:.3g}"
    return check


def bump(rng, domain, width=None, place=None):
    """A formula for a bell of height 1."""
    shares = [place or rng.uniform(0.3, 0.5), *(rng.uniform(0.3, 0.7) for _ in domain.axes[1:])]
    return f"exp(-{domain.distance_squared(shares)}/{short(width or domain.length * rng.uniform(0.05, 0.15))}^2)"


def direction(rng, domain):
    """A unit vector, which a third of the time lies along x."""
    vector = [rng.gauss(0, 1) for _ in domain.axes] if rng.random() < 2 / 3 else [1, 0, 0][:domain.dim]
    return [part / math.hypot(*vector) for part in vector]


def velocities(domain, speed, heading):
    return {f"v{axis}": short(speed * part) for axis, part in zip(domain.axes, heading)}


def open_sides(rng, domain, state, flow):
    """Conditions that all agree with a uniform state, and whether they close the domain. `flow` is its velocity."""
    if rng.random() < 0.4:
        return dict(bc_default_type="outflow"), False
    periodic = [axis for axis in domain.axes if rng.random() < 0.3]
    periodic = periodic if periodic and domain.join(periodic) else []
    kinds = {f"{axis}{end}": rng.choice(["outflow", "state"] + ["wall"] * 2 * (not speed))
             for axis, speed in zip(domain.axes, flow) if axis not in periodic for end in ("min", "max")}
    if domain.obstacle:
        kinds["default"] = "state" if any(flow) else "wall"
    options = {}
    for side, kind in kinds.items():
        options.update(named(f"bc_{side}", type=kind, **(state if kind == "state" else {})))
    return options, set(kinds.values()) <= {"wall"}


def crossings(rng, domain, speed, low, high):
    return short(between(rng, low, high) * max(domain.extent) / speed)


def pulse(rng, final_time):
    """A formula in t with a peak of 1, which is a jump or a bell and may be very short, and its integral."""
    span = short(final_time * between(rng, 3e-4, 0.1))
    start = short(3 * span + final_time * rng.uniform(0, 0.3))
    if rng.random() < 0.5:
        return f"(t>={start} && t<{start + span!r})", span
    return f"exp(-((t-{start})/{span / 2})^2)", span / 2 * math.sqrt(math.pi)


def gas(rng):
    """Gamma, density, pressure, sound speed and a length: air in SI and cgs, a nebula in cgs, or no units."""
    gamma, rho, p, length = rng.choice(((1.4, 1.225, 101325, between(rng, 0.1, 1000)), (1.4, 1.4, 1, 1),
                                        (1.4, 1.225e-3, 1.01325e6, between(rng, 10, 1e4)),
                                        (5 / 3, 1.67e-24, 1.4e-12, 3.09e18)))
    return gamma, rho, p, math.sqrt(gamma * p / rho), length


@family(ANY + GMSH * 2)
def gas_stream(rng, kind, degree):
    """Rest or uniform flow with a faint pulse, for many crossing times."""
    gamma, rho, p, sound, length = gas(rng)
    domain, mach = random_domain(rng, kind, length), rng.choice((0, between(rng, 0.02, 1), rng.uniform(0.3, 3)))
    flow, size = velocities(domain, mach * sound, direction(rng, domain)), between(rng, 1e-8, 1e-3)
    sides, closed = open_sides(rng, domain, dict(rho=rho, p=p, **flow), flow.values())
    shape, speed = f"{size}*{bump(rng, domain)}", (1 + mach) * sound
    options = dict(equation="euler", gamma=gamma, **sides, final_time=crossings(rng, domain, speed, 20, 300),
                   **named("initial", rho=f"{rho}*(1+{shape})", p=f"{p}*(1+{gamma}*{shape})", **flow),
                   **named("exact", rho=rho, p=p, vx=flow["vx"]))
    return Case(domain, options, speed, [stays_within(p=gamma * size * p, rho=size * rho, vx=size * sound)] +
                [keeps("mass", "energy")] * closed)


@family(ANY)
def gas_blast(rng, kind, degree):
    """A charge, which may be far smaller than a cell, in a room or a long tunnel."""
    gamma, rho, p, sound, length = gas(rng)
    wide = rng.random() < 0.5
    domain, ratio = random_domain(rng, kind, length, wide), between(rng, 2, 1e4)
    radius = short(min(domain.spacing * between(rng, 0.05, 3), 0.19 * domain.length, 0.39 * min(domain.extent)))
    centre = domain.distance_squared([rng.uniform(0.2, 0.3), *(rng.uniform(0.4, 0.6) for _ in domain.axes[1:])])
    energy = (2, math.pi, 4 * math.pi / 3)[domain.dim - 1] * radius ** domain.dim * ratio * p / (gamma - 1)
    speed = 1.5 * sound * math.sqrt(1 + ratio)

    def has_its_energy(result):
        share = (result["totals_initial"]["energy"] - result["volume"] * p / (gamma - 1)) / energy
        if not abs(share - 1) <= 0.01:
            return f"wrong start: the charge has {share:.4g} of its energy"
    options = dict(equation="euler", gamma=gamma, initial_rho=rho, initial_p=f"{p}*(1+{ratio}*({centre}<{radius}^2))",
                   bc_default_type="wall", final_time=crossings(rng, domain, speed, *((0.2, 3) if wide else (3, 50))))
    return Case(domain, options, speed, [keeps("mass", "energy"), has_its_energy])


@family(GMSH)
def gas_tunnel(rng, kind, degree):
    """A wind tunnel that starts at once, most often with a body or a step in it."""
    gamma, rho, p, sound, length = gas(rng)
    domain, mach = random_domain(rng, kind, length), rng.choice((rng.uniform(0.1, 0.9), rng.uniform(1.2, 5)))
    state = dict(rho=rho, vx=short(mach * sound), p=p)
    speed = sound * math.sqrt((mach ** 2 + 2 / (gamma - 1)) * (gamma + 1) / 2)  # the most that u + c can be
    options = dict(equation="euler", gamma=gamma, **named("initial", **state), bc_default_type="wall",
                   **named("bc_xmin", type="state", **state), bc_xmax_type="outflow",
                   final_time=crossings(rng, domain, speed, 5, 60))
    # No gas gets denser than behind a shock that has met a wall.
    densest = rho * (1 + mach ** 2) * (gamma + 1) / (gamma - 1)
    return Case(domain, options, speed, [gains(lambda volume: -0.9 * rho * volume, lambda volume: densest * volume)])


@family(ANY)
def gas_atmosphere(rng, kind, degree):
    """Isothermal air at rest, under a lid, the true state, or an open top. The last axis points up."""
    rho, p, gravity = rng.choice(((1.225, 101325, G), (1.225e-3, 1.01325e6, 981), (1, 1, 1)))
    scale, sound = p / rho / gravity, math.sqrt(1.4 * p / rho)
    domain = random_domain(rng, kind, short(scale * rng.uniform(0.5, 6 if kind in LINES else 2)))
    up, top = domain.axes[-1], rng.choice(("wall", "state", "outflow")) if degree else "wall"
    thinning = f"exp(-{domain.along(domain.dim - 1)}/{scale!r})"
    state = dict(rho=f"{rho}*{thinning}", p=f"{p}*{thinning}")
    options = dict(equation="euler", **named("initial", **state), bc_default_type="wall",
                   **named(f"bc_{up}max", type=top, **(state if top == "state" else {})),
                   **{f"gravity_{up}": -gravity, f"exact_v{up}": 0}, final_time=crossings(rng, domain, sound, 10, 100))
    return Case(domain, options, 1.2 * sound,
                [keeps("mass", tolerance=1e-11), stays_within(**{f"v{up}": 1e-10 * sound})])


def totals_of(gamma, rho, p, mach):
    heat = 1 + (gamma - 1) / 2 * mach ** 2
    return dict(total_rho=rho * heat ** (1 / (gamma - 1)), total_p=p * heat ** (gamma / (gamma - 1)))


@family(ANY + GMSH, FURTHER_FAMILIES)
def gas_duct(rng, kind, degree):
    """Rest or a subsonic stream between inlets and outlets, which send a faint pulse back for many crossing times."""
    gamma, rho, p, sound, length = gas(rng)
    domain = random_domain(rng, kind, length, obstacles=False)
    mach, size = rng.choice((0, between(rng, 0.01, 0.3), rng.uniform(0.3, 0.95))), between(rng, 1e-8, 1e-3)
    flow = velocities(domain, mach * sound, direction(rng, domain))
    oblique = sum(map(bool, flow.values())) > 1
    heading = {f"direction_{axis}": flow[f"v{axis}"] for axis in domain.axes if oblique}
    inlet = dict(type="inlet", **totals_of(gamma, rho, p, math.hypot(*flow.values()) / sound), **heading)
    outlet, sides = dict(type="outlet", p=p), {}
    for axis, speed in zip(domain.axes, flow.values()):
        for end, outwards in (("min", -speed), ("max", speed)):
            still = dict(type="wall") if mach else rng.choice((inlet, outlet, dict(type="wall")))
            sides.update(named(f"bc_{axis}{end}", **(outlet if outwards > 0 else inlet if outwards < 0 else still)))
    shape, speed = f"{size}*{bump(rng, domain)}", (1 + mach) * sound
    options = dict(equation="euler", gamma=gamma, **sides, final_time=crossings(rng, domain, speed, 20, 300),
                   **named("initial", rho=f"{rho}*(1+{shape})", p=f"{p}*(1+{gamma}*{shape})", **flow),
                   **named("exact", rho=rho, p=p, vx=flow["vx"]))
    return Case(domain, options, speed, [stays_within(p=gamma * size * p, rho=size * rho, vx=size * sound)])


@family(ANY + GMSH, FURTHER_FAMILIES)
def gas_blowdown(rng, kind, degree):
    """A valve opens between a reservoir and a room, and gas rushes either way past whatever lies between."""
    gamma, rho, p, sound, length = gas(rng)
    domain, ratio = random_domain(rng, kind, length), between(rng, 1.01, 100) ** rng.choice((1, 1, -1))
    warmth = between(rng, 0.5, 4)
    density = short(rho * ratio / warmth)
    speed = sound * math.sqrt(max(warmth, 1) * (gamma + 1) / (gamma - 1))  # the most that u + c is in a steady flow
    opening = rng.choice((ratio, f"(1+{ratio - 1!r}*min(1,t/{crossings(rng, domain, speed, 0.1, 3)}))"))
    options = dict(equation="euler", gamma=gamma, initial_rho=rho, initial_p=p, bc_xmax_type="outlet", bc_xmax_p=p,
                   **named("bc_xmin", type="inlet", total_p=f"{p}*{opening}", total_rho=f"{density / ratio}*{opening}"),
                   bc_default_type="wall" if domain.dim > 1 else None, final_time=crossings(rng, domain, speed, 5, 60))

    def flows_downhill(result):
        """No faster than a choked inlet passes, nor than a rarefaction empties the tube or the room feeds it."""
        entered = -result["boundaries"]["xmin"]["mass_out"] / (domain.section * result["time"])
        choked = sound * (2 / (gamma + 1)) ** ((gamma + 1) / (2 * gamma - 2))
        low, high = (0, math.sqrt(density * rho * ratio) * choked) if ratio > 1 else (-rho * choked, 0)
        if not 1.001 * low <= entered <= 1.001 * high:
            return f"wrong flow: {entered:.6g} entered by a unit of area and time, and not {low:.6g} to {high:.6g}"
    return Case(domain, options, speed, [flows_downhill])


@family(PLANE)
def water_current(rng, kind, degree):
    """Still water or a uniform current with a faint hump, in metres, feet or centimetres."""
    gravity, unit = rng.choice(((G, 1), (G, 1), (32.2, 3.28), (981, 100)))
    depth = short(unit * between(rng, 0.05, 4000))
    domain = random_domain(rng, kind, short(depth * between(rng, 20, 2000)), unit=unit)
    wave, froude = math.sqrt(gravity * depth), rng.choice((0, between(rng, 0.02, 1), rng.uniform(0.3, 3)))
    flow, size = velocities(domain, froude * wave, direction(rng, domain)), between(rng, 1e-8, 1e-3)
    if froude < 0.9 and flow["vx"] >= 0 and not flow.get("vy") and not domain.obstacle and rng.random() < 0.5:
        sides, closed = dict(bc_default_type="wall", **named("bc_xmax", type="surface", surface=depth), **named(
            "bc_xmin", type="discharge", discharge=depth * flow["vx"] * domain.section)), False
    else:
        sides, closed = open_sides(rng, domain, dict(h=depth, **flow), flow.values())
    options = dict(equation="shallow_water", gravity=gravity, **sides, exact_h=depth, exact_vx=flow["vx"],
                   **named("initial", h=f"{depth}*(1+{size}*{bump(rng, domain)})", **flow),
                   final_time=crossings(rng, domain, (1 + froude) * wave, 20, 300))
    return Case(domain, options, (1 + froude) * wave,
                [stays_within(h=size * depth, vx=size * wave)] + [keeps("mass")] * closed)


def terrain(rng, domain, relief, slope=0.0, base=0.0):
    """Options for a plane that rises along x from `base`, with hills of all sizes that stay within `relief` of it.
    It is a formula, or a raster rounded to centimetres as surveys are."""
    waves = [(short(relief * 0.45 * 0.55 ** octave), [short(rng.gauss(0, 7 * 2.2 ** octave) / domain.length)
                                                      for _ in domain.axes], short(rng.uniform(0, 6.28)))
             for octave in range(5 if relief else 0)]
    if domain.dim == 1 or not relief or rng.random() < 0.5:
        hills = "".join(f"+{height}*sin({phase}{''.join(f'{k:+}*{domain.along(d)}' for d, k in enumerate(ks))})"
                        for height, ks, phase in waves)
        return dict(bed=f"{base!r}{slope:+}*{domain.along()}{hills}")
    size = short(domain.spacing * rng.uniform(0.3, 1.2))

    def text():
        x, y = np.meshgrid(*(size * np.arange(math.ceil(extent / size) + 1) for extent in domain.extent))
        bed = base + slope * x + sum(height * np.sin(phase + ks[0] * x + ks[1] * y) for height, ks, phase in waves)
        return (f"ncols {x.shape[1]}\nnrows {x.shape[0]}\nxllcenter {domain.lower[0]}\nyllcenter {domain.lower[1]}\n"
                f"cellsize {size}\n" + "".join(" ".join(f"{z:.2f}" for z in row) + "\n" for row in bed[::-1]))
    path = cached("bed.asc", repr((waves, size, base, slope, domain.lower, domain.extent)))
    domain.files[path] = text
    return dict(bed_file=path)


def water(**options):
    return {"equation": "shallow_water", "bc_default_type": "wall", **options}


def roughness(rng, smooth=0.0):
    return None if rng.random() < smooth else between(rng, 0.015, 0.08)


@family(PLANE)
def water_lake(rng, kind, degree):
    """A lake among hills, at sea level or in the mountains, with a faint hump."""
    depth, level = between(rng, 1, 200), rng.choice((0, 1875))
    domain = random_domain(rng, kind, short(depth * between(rng, 50, 1000)))
    size, wave = short(depth * between(rng, 1e-7, 1e-4)), math.sqrt(1.5 * G * depth)
    side = rng.choice((dict(type="wall"), dict(type="outflow"), dict(type="surface", surface=level)))

    def stays_calm(result):
        """The hump's energy is all that there is."""
        cells = result["cells"]
        energy = np.mean(sum(cells["h_average"] * cells[f"v{axis}_average"] ** 2 for axis in domain.axes))
        if not energy <= G * size ** 2:
            return f"grew: the kinetic energy is {energy / (G * size ** 2):.3g} times that of the hump's height"
    options = water(**terrain(rng, domain, depth / 2, short(1.5 * depth / domain.length), level - depth),
                    initial_surface=f"{level}+{size}*{bump(rng, domain, place=0.2)}", manning=roughness(rng, 0.5),
                    **named("bc_default", **side), final_time=crossings(rng, domain, wave, 10, 100))
    return Case(domain, options, wave, [stays_calm, keeps("mass", tolerance=1e-11 if side["type"] == "wall" else 1e-3)])


@family(PLANE + LINES * 2)
def water_coast(rng, kind, degree):
    """A long sea or reservoir that is mostly at rest, with a hump or a step far from its dry shore."""
    depth = rng.choice((5, 10, 20, 50, 200, 1000, 4000))
    domain = random_domain(rng, kind, short(depth * between(rng, 80, 1000)), wide=True)
    x, length = domain.along(), domain.length
    shore = rng.randint(2, 12) * float(f"{domain.spacing * (1.414 if domain.simplices else 1):.1g}")
    bed = rng.choice((f"{x}<{shore} ? {short(depth / 5)} : -{depth}",
                      f"max(-{depth},({shore}-{x})/{length / depth / between(rng, 2, 10):.1g})"))
    height = short(depth * between(rng, 1e-4, 0.3))
    surface = rng.choice((f"{x}<{short(0.95 * length)} ? 0 : -{height}",
                          f"{height}*exp(-(({x}-{short(0.9 * length)})/{short(0.02 * length)})^2)"))
    speed = 1.3 * math.sqrt(G * (depth + height))
    options = water(bed=bed, initial_surface=surface, manning=roughness(rng, 0.3),
                    final_time=crossings(rng, domain, speed, 0.1, 3))
    if rng.random() < 0.3:
        return Case(domain, dict(options, bc_xmax_type="outflow"), speed, [keeps("mass", tolerance=2 * height / depth)])
    return Case(domain, options, speed, [keeps("mass")])


@family(PLANE)
def water_dam(rng, kind, degree):
    """A reservoir bursts into a dry, rough valley."""
    head = between(rng, 2, 60)
    domain = random_domain(rng, kind, short(head * between(rng, 50, 500)), wide=rng.random() < 0.5)
    fall = short(head * rng.uniform(0, 2))
    speed = 2 * math.sqrt(G * (1.5 * head + fall))
    options = water(**terrain(rng, domain, head / 2, short(-fall / domain.length), 100), manning=roughness(rng, 0.15),
                    initial_surface=f"{domain.along()}<{short(domain.length * rng.uniform(0.1, 0.3))} ? "
                                    f"{100 + head} : -1000", final_time=crossings(rng, domain, speed, 1, 40))
    return Case(domain, options, speed, [keeps("mass")])


@family(LINES + BOXES)
def water_bore(rng, kind, degree):
    """A slug of water runs over a film in a level, periodic channel, where nothing can change its momentum."""
    depth = between(rng, 0.1, 10)
    domain, wave = random_domain(rng, kind, short(depth * between(rng, 10, 1000))), math.sqrt(G * depth)
    domain.join(domain.axes)
    slow, fast = short(wave * rng.uniform(0.1, 1)), short(wave * rng.uniform(0, 3))
    x, film = f"{domain.along()}/{domain.length}", rng.choice((0, short(depth * between(rng, 1e-8, 0.1))))
    speed = max(slow, fast) + 2 * wave
    options = dict(equation="shallow_water", initial_vx=f"{x}<0.4 ? {slow} : {fast}",
                   initial_h=f"abs({x}-0.42)<0.11 ? {depth} : {film}",
                   final_time=crossings(rng, domain, speed, 1, 20))
    return Case(domain, options, speed, [keeps("mass", "momentum_x")])


@family(PLANE)
def water_storm(rng, kind, degree):
    """A storm, which may be a moment of the run, over a closed catchment that starts dry."""
    domain = random_domain(rng, kind, between(rng, 100, 1e4))
    depth, relief = between(rng, 0.002, 0.1), rng.choice((0, short(domain.length * between(rng, 1e-3, 0.02))))
    speed = 2 * math.sqrt(G * (depth + 2 * math.sqrt(depth * relief)))  # in the ponds that it leaves
    final_time = crossings(rng, domain, speed, 5, 200)
    storm, span = pulse(rng, final_time)
    rate = short(depth / span)
    options = water(**terrain(rng, domain, relief, base=rng.choice((0, 640))), initial_h=0, manning=roughness(rng),
                    rain=f"{rate}*{storm}", final_time=final_time)
    return Case(domain, options, speed, [receives(rate * span, 1e-3, per_area=True)])


@family(PLANE)
def water_inlet(rng, kind, degree):
    """A steady source, down to a tenth of a cell across, on dry land."""
    domain = random_domain(rng, kind, between(rng, 50, 2000))
    radius = short(min(domain.spacing * between(rng, 0.05, 2), 0.19 * domain.length, 0.39 * min(domain.extent)))
    centre = domain.distance_squared([rng.uniform(0.2, 0.3), rng.uniform(0.4, 0.6)])
    shape, area = rng.choice(((f"({centre}<{radius}^2)", (2 * radius, math.pi * radius ** 2)[domain.dim - 1]),
                              (f"exp(-9*{centre}/{radius}^2)", (math.sqrt(math.pi) * radius / 3) ** domain.dim)))
    depth, relief = between(rng, 0.005, 0.5), rng.choice((0, between(rng, 0.1, 2)))
    speed = 3 * math.sqrt(G * (4 * depth + relief))
    final_time = crossings(rng, domain, speed, 3, 40)
    rate = short(depth * math.prod(domain.extent) / area / final_time)
    options = water(**terrain(rng, domain, relief), initial_h=0, manning=roughness(rng), rain=f"{rate}*{shape}",
                    final_time=final_time)
    return Case(domain, options, speed, [receives(rate * area * final_time, 0.01)])


@family(PLANE)
def water_river(rng, kind, degree):
    """A release or a gauged flood enters a dry valley with a dam at its end."""
    domain = random_domain(rng, kind, between(rng, 100, 5000))
    flow, fall = between(rng, 0.02, 5), short(domain.length * between(rng, 1e-4, 0.01))
    critical, peak = (flow ** 2 / G) ** (1 / 3), short(flow * domain.section)
    speed = 2 * math.sqrt(G * (4 * critical + fall))
    final_time = crossings(rng, domain, speed, 3, 100)
    if rng.random() < 0.6:
        release, span = pulse(rng, final_time)
        inflow, volume = dict(discharge=f"{peak}*{release}"), peak * span
    else:
        unit, seconds = rng.choice((("s", 1), ("min", 60), ("h", 3600)))
        times = sorted(short(final_time * rng.uniform(0, 0.3) / seconds) for _ in range(6))
        flows = [0, *(peak * rng.uniform(0.1, 1) for _ in range(4)), 0]
        text = f"Time ({unit}),Flow (m3/s)\n" + "".join(f"{t},{q!r}\n" for t, q in zip(times, flows))
        inflow = dict(file=cached("flood.csv", text))
        domain.files[inflow["file"]] = lambda: text
        volume = seconds * np.dot(np.diff(times), np.add(flows[1:], flows[:-1])) / 2
    options = water(**terrain(rng, domain, short(rng.choice((0, 2)) * critical), short(-fall / domain.length), 50),
                    initial_h=0, manning=roughness(rng), **named("bc_xmin", type="discharge", **inflow),
                    final_time=final_time)
    return Case(domain, options, speed, [receives(volume, 1e-3)])


@family(PLANE)
def water_field(rng, kind, degree):
    """Long rain on a level or tilted field, whose lower edge is open."""
    domain = random_domain(rng, kind, between(rng, 30, 300), obstacles=False)
    rate, manning, slope = between(rng, 1e-5, 5e-5), roughness(rng), rng.choice((0, between(rng, 1e-4, 0.01)))
    # The depth of steady flow over level ground to a free fall is nowhere more than this.
    flow = rate * domain.length
    depth = ((flow ** 2 / G) ** (13 / 9) + 13 / 9 * (manning * flow) ** 2 * domain.length) ** (3 / 13)
    # Down a slope the field goes on beyond its edge, and the water is no deeper than its normal depth there.
    depth = max(depth, (manning * flow / math.sqrt(slope)) ** 0.6 if slope else 0)
    options = water(bed=f"-{slope}*{domain.along()}", initial_h=0, manning=manning, rain=rate, bc_xmax_type="outflow",
                    final_time=short(4 * depth / rate))
    return Case(domain, options, 2 * math.sqrt(G * depth), [gains(lambda area: 0, lambda area: 2 * depth * area)])


@family(PLANE)
def water_chute(rng, kind, degree):
    """A channel fills to its normal depth, at a Froude number below that of roll waves, and its end is open."""
    depth, froude, manning = between(rng, 0.2, 3), rng.uniform(0.6, 1.45), roughness(rng)
    domain = random_domain(rng, kind, short(depth * between(rng, 100, 2000)), obstacles=False)
    wave = math.sqrt(G * depth)
    state = dict(h=depth, vx=short(froude * wave))
    slope, dry = (manning * state["vx"]) ** 2 / depth ** (4 / 3), froude > 1.05 and rng.random() < 0.8
    options = water(bed=f"{slope!r}*({domain.length}-{domain.along()})", manning=manning, exact_h=depth,
                    **named("initial", **(dict(h=0) if dry else state)), **named("bc_xmin", type="state", **state),
                    bc_xmax_type="outflow", final_time=crossings(rng, domain, state["vx"], 10, 40))
    if 2 * slope * domain.spacing > depth and degree and domain.dim > 1:
        # A film that may be thinner than a cell's relief is of first order, and only its volume is near the truth.
        return Case(domain, options, state["vx"] + wave, [gains(*(
            lambda area, share=share: (share - (not dry)) * depth * area for share in (0.85, 1.15)))])
    # Degree 0 sees the slope as stairs.
    return Case(domain, options, state["vx"] + wave,
                [stays_within("linf", h=0.02 * depth + (0 if degree else 2 * slope * domain.spacing))])


@family(PLANE)
def water_tide(rng, kind, degree):
    """Tides cover and bare rough flats. The run ends at high water."""
    depth, height = between(rng, 4, 30), between(rng, 0.3, 2)
    domain, speed = random_domain(rng, kind, between(rng, 2e3, 3e4)), 1.3 * math.sqrt(G * (1.3 * depth + height))
    period = crossings(rng, domain, speed, 30, 100)
    options = water(**terrain(rng, domain, 0.3 * depth, short(1.4 * depth / domain.length), -depth), initial_surface=0,
                    manning=roughness(rng), final_time=rng.choice((1.25, 2.25)) * period,
                    **named("bc_xmin", type="surface", surface=f"{height}*sin(2*pi*t/{period})"))
    return Case(domain, options, speed, [gains(lambda area: 0.3 * height * area, lambda area: 1.5 * height * area)])


def scalar_stream(rng, domain, level, flow, speed, **options):
    size = short(abs(level) * between(rng, 1e-6, 0.5))
    sides, closed = open_sides(rng, domain, dict(u=level), flow)
    options.update(sides, initial_u=f"{level}+{size}*{bump(rng, domain)}", exact_u=level,
                   final_time=crossings(rng, domain, speed, 20, 300))
    return Case(domain, options, speed, [stays_within(u=size)] + [keeps("mass")] * closed)


@family(ANY)
def advection_stream(rng, kind, degree):
    """A wind at any angle carries a patch over a background."""
    domain, speed = random_domain(rng, kind, between(rng, 1, 1e5)), between(rng, 0.01, 50)
    flow = list(velocities(domain, speed, direction(rng, domain)).values())
    return scalar_stream(rng, domain, between(rng, 1e-9, 400), flow, speed, equation="advection",
                         **named("velocity", **dict(zip(domain.axes, flow))))


@family(ANY)
def advection_spill(rng, kind, degree):
    """A tracer enters a long, clean channel, by a short release or a short gust, and gets nowhere near its end."""
    domain = random_domain(rng, kind, between(rng, 100, 1e5), wide=True)
    speed, level = between(rng, 0.1, 5), between(rng, 1e-6, 100)
    final_time = crossings(rng, domain, speed, 0.1, 0.3)
    release, span = pulse(rng, final_time)
    data = dict(velocity_x=speed, bc_xmin_u=f"{level}*{release}") if rng.random() < 0.6 else \
        dict(velocity_x=f"{speed}*{release}", bc_xmin_u=level)
    options = dict(data, equation="advection", initial_u=0, bc_xmin_type="state", bc_xmax_type="outflow",
                   bc_default_type="wall" if domain.dim > 1 else None, final_time=final_time)
    return Case(domain, options, speed, [receives(speed * level * span * domain.section, 1e-3)])


@family(ANY)
def burgers_stream(rng, kind, degree):
    """A hump, which may steepen to a shock, on a uniform state of either sign."""
    domain, level = random_domain(rng, kind, between(rng, 0.1, 1e4)), rng.choice((-1, 1)) * between(rng, 0.01, 300)
    return scalar_stream(rng, domain, level, [level] * domain.dim, 1.5 * abs(level) * math.sqrt(domain.dim),
                         equation="burgers")
