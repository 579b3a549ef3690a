"""A gas's inlet and outlet, against exact flows that choke, go supersonic and turn back."""
import math

import numpy as np
import pytest

from bench.weir_bench.problems import box, riemann_density, star_state
from tests.support import ordinary_sweep, riemann_sweep
from tests.support.harness import SOURCE
from tests.support.sweeps import FURTHER

GAMMA = 1.4
TUBE = dict(box("segment", 50), equation="euler", bc_default_type="outflow")


def named(prefix, **values):
    return {f"{prefix}_{name}": value for name, value in values.items()}


def expanded(mach, rho=1.4, p=1):
    """Density, speed and pressure of a reservoir's gas at this Mach number."""
    heat = 1 / (1 + (GAMMA - 1) / 2 * mach ** 2)
    return rho * heat ** (1 / (GAMMA - 1)), mach * math.sqrt(GAMMA * p / rho * heat), p * heat ** (GAMMA / (GAMMA - 1))


def flux_of(rho, u, p):
    return [rho * u, rho * u * u + p]


def root(function, low, high):
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) > 0) == (function(low) > 0) else (low, middle)
    return low


def nozzle_theory(throat, exit_area, rho, p, back_pressure):
    """The choked mass flow of quasi-one-dimensional theory, and the area at its shock."""
    flow = throat * math.prod(expanded(1, rho, p)[:2])

    def exit_pressure(mach):
        squared = mach ** 2
        kept = (((GAMMA + 1) * squared / ((GAMMA - 1) * squared + 2)) ** GAMMA *
                (GAMMA + 1) / (2 * GAMMA * squared - GAMMA + 1)) ** (1 / (GAMMA - 1))
        leaving = root(lambda m: exit_area * math.prod(expanded(m, kept * rho, kept * p)[:2]) - flow, 0, 1)
        return expanded(leaving, kept * rho, kept * p)[2]
    return flow, flow / math.prod(expanded(root(lambda m: exit_pressure(m) - back_pressure, 1, 2.2), rho, p)[:2])


def test_a_nozzle_chokes_and_holds_its_shock(weir, tmp_path):
    summary = weir(SOURCE / "examples/nozzle.yaml", output="run", final_time=0.15, boundary_file="b.csv").summary
    flow, area = nozzle_theory(0.1, 0.2, 2.323, 2e5, 1.4e5)
    assert summary["boundaries"]["feed"]["mass_flow"] == pytest.approx(-flow, rel=0.01)
    assert summary["boundaries"]["exit"]["mass_flow"] == pytest.approx(flow, rel=0.01)
    rows = np.genfromtxt(tmp_path / "b.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    middle = np.sort(rows[rows["boundary"] == "middle"], order="x")
    shock = middle["x"][np.diff(middle["p"]).argmax():][:2].mean()
    assert shock == pytest.approx(4 / math.pi * math.asin(math.sqrt(area / 0.1 - 1)), rel=0.03)


def first_flux(weir, inner, **side):
    """Of mass and momentum through the right end of a tube of uniform gas."""
    initial = named("initial", **dict(zip(("rho", "vx", "p"), inner)))
    end = weir(**TUBE, **initial, **named("bc_xmax", **side), max_steps=0).summary["boundaries"]["xmax"]
    return [end["mass_flow"], end["force_x"]]


@pytest.mark.parametrize("inner, pressure, expected", [
    ((1.4, 2, 1), 1e-9, (1.4, 2, 1)), ((1.4, 2, 1), 4.49, (1.4, 2, 1)),  # a normal shock would give 4.5
    ((1.4, 0, 1), 1e-9, (1.4 / 1.2 ** 5, 1 / 1.2, 1.2 ** -7)),  # the sonic point of a rarefaction
    ((1.4, 3, 1), 15, (1.4 * 91 / 21, 3 - 14 * math.sqrt(2 / 1.4 / 36.4), 15))])
def test_an_outlet_holds_its_pressure_only_where_a_wave_can_enter(weir, inner, pressure, expected):
    assert first_flux(weir, inner, type="outlet", p=pressure) == pytest.approx(flux_of(*expected), rel=1e-12)


@pytest.mark.parametrize("inner", [(1e-12, 0, 1e-12), (1, -5, 1), (1e-6, 0, 0.1)])
def test_an_inlet_chokes(weir, inner):
    rho, speed, p = expanded(1)
    assert first_flux(weir, inner, type="inlet", total_rho=1.4, total_p=1) == pytest.approx(flux_of(rho, -speed, p))


@pytest.mark.parametrize("side", [dict(type="inlet", total_rho=1.4, total_p=1), dict(type="outlet", p=1, rho=1.4),
                                  dict(type="outlet", p=1)])
def test_a_reservoir_drives_a_shock_into_a_tube(weir, side):
    """The tube's gas is as warm as the reservoir's, which an outlet then need not be told."""
    still = (0.28, 0, 0.2)
    mach = root(lambda m: star_state(GAMMA, expanded(m), still)[0] - expanded(m)[2], 0, 1)
    exact = riemann_density(GAMMA, expanded(mach), still, 0)
    summary = weir(**TUBE, initial_rho=still[0], initial_p=still[2], **named("bc_xmin", **side), exact_rho=exact,
                   final_time=0.5).summary
    assert summary["inflow"]["mass"] == pytest.approx(0.5 * math.prod(expanded(mach)[:2]), rel=2e-3)
    assert summary["inflow"]["energy"] / summary["inflow"]["mass"] == pytest.approx(2.5, rel=1e-12)
    assert summary["errors"]["rho"]["l1"] < 0.01


def test_an_oblique_inlet_keeps_its_choked_flow_beside_a_vacuum(weir):
    summary = weir(**box("quadrilateral-tensor", (20, 1)), bc_ymin_periodic="ymax", equation="euler", initial_rho=1e-9,
                   initial_p=1e-9, bc_xmax_type="outlet", bc_xmax_p=1e-9, final_time=0.4,
                   **named("bc_xmin", type="inlet", total_rho=1.4, total_p=1, direction_x=7, direction_y=24)).summary
    inlet, flow = summary["boundaries"]["xmin"], 7 / 25 * math.prod(expanded(1)[:2])
    assert inlet["mass_out"] == pytest.approx(-0.4 * flow, rel=1e-12)
    mach = root(lambda m: math.prod(expanded(m)[:2]) / m - flow, 1, 9)  # at which it crosses as fast as sound
    assert inlet["force_y"] == pytest.approx(-flow * expanded(mach)[1] * math.sqrt(1 - mach ** -2), rel=0.01)


def test_gas_that_turns_back_leaves_by_an_inlet(weir):
    sound = 0.5 ** (1 / 7)
    assert first_flux(weir, (2.8, 0, 2), type="inlet", total_rho=7, total_p=1) == pytest.approx(
        flux_of(2.8 * sound ** 5, 5 * (1 - sound), 1))


@pytest.mark.parametrize("flux", ["hll", "hllc", "exact"])
def test_nothing_diffuses_out_of_a_reservoir(weir, flux):
    summary = weir(**TUBE, flux=flux, initial_rho=1, initial_p="1-1e-12", final_time=0.2,
                   **named("bc_xmin", type="inlet", total_rho=100, total_p=1)).summary
    assert abs(summary["inflow"]["mass"]) < 1e-10


@pytest.mark.parametrize("name, degree", [("triangle", 3), ("quadrilateral-total", 2), ("hexahedron-tensor", 1)])
def test_an_oblique_stream_in_real_units_stays(weir, name, degree):
    rho, speed, p = expanded(0.6, 1.2, 1e5)
    heading = dict(x=2, y=3, z=6) if "hex" in name else dict(x=3, y=4)
    state = dict(rho=rho, p=p, **{f"v{axis}": speed * part / math.hypot(*heading.values())
                                  for axis, part in heading.items()})
    options = dict(box(name, 3), **named("initial", **state), **named("exact", **state))
    inlet = dict(type="inlet", total_rho=1.2, total_p=1e5, **named("direction", **heading))
    for axis in heading:
        options.update(named(f"bc_{axis}min", **inlet), **named(f"bc_{axis}max", type="outlet", p=p))
    errors = weir(equation="euler", degree=degree, final_time=0.03, **options).summary["errors"]
    assert all(errors[name]["linf"] < 1e-11 * value for name, value in state.items())


def test_shocks_that_cross_them_give_the_same_bits_on_any_ranks_and_after_a_restart(weir):
    case = dict(box("triangle", 6), equation="euler", initial_rho="1+y", initial_p="x+y<0.7 ? 100 : 0.01",
                **named("bc_xmin", type="inlet", total_rho=3, total_p="5+20*t", direction_x=1, direction_y="y"),
                **named("bc_default", type="outlet", p=1), final_time=0.6)
    whole = weir(**case).summary
    weir(**case, max_steps=whole["steps"] // 2, checkpoint="c.h5")
    resumed = weir(**case, restart="c.h5", ranks=3).summary
    assert resumed["checksum"] == whole["checksum"] and resumed["boundaries"] == whole["boundaries"]


def test_the_sweeps(weir):
    outcomes = [ordinary_sweep.run_case(FURTHER + i) for i in range(2)]
    for outcome in outcomes + [riemann_sweep.run_case(weir, FURTHER + i) for i in (*range(4), 44, 60)]:
        assert not outcome.fault, outcome.command


INLET = dict(type="inlet", total_rho=1, total_p=1)


@pytest.mark.parametrize("side, words", [
    (dict(INLET, total_rho=None), "needs -bc_xmin_total_rho"), (dict(type="outlet"), "needs -bc_xmin_p"),
    (dict(INLET, p=1), "-bc_xmin_p"), (dict(type="outlet", p=1, direction_x=1), "-bc_xmin_direction_x"),
    (dict(INLET, total_p="0.9-y"), "-bc_xmin_total_p must have a positive"),
    (dict(INLET, direction_y=1), "point into the mesh"), (dict(INLET, direction_x=0), "point into the mesh"),
    (dict(INLET, direction_x=1, direction_z=1), "no z axis")])
def test_faults(weir, side, words):
    assert words in weir.fault(**box("triangle", 4), equation="euler", initial_rho=1, initial_p=1, final_time=1,
                               bc_default_type="wall", **named("bc_xmin", **side))


def test_a_pressure_that_turns_negative_ends_the_run(weir):
    run = weir(**TUBE, initial_rho=1, initial_p=1, bc_xmax_type="outlet", bc_xmax_p="1-10*t", final_time=1, status=2,
               ranks=3)
    assert len(run.stderr.splitlines()) == 1 and "-bc_xmax_p" in run.stderr and run.summary["time"] <= 0.1
