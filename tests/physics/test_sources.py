"""Sources from formulas, and from a user's function."""
import json
import math

import pytest

SINE, COSINE = "sin(2*pi*(x+y-t))", "cos(2*pi*(x+y-t))"
MASS = f"(2+{SINE})"

# Each source also pulls a variable towards the solution, so that it depends on the state.
GAS = (dict(rho=MASS, vx=1, vy=1, p=f"2+0.5*{SINE}", a=COSINE),
       dict(mass=f"2*pi*{COSINE}", momentum_x=f"3*pi*{COSINE} - rho*(vx-1)", momentum_y=f"3*pi*{COSINE} + {MASS}",
            energy=f"6.5*pi*{COSINE} + {MASS} - 3*(p-2-0.5*{SINE})", a=f"2*pi*({COSINE}^2 - rho*{SINE})"),
       dict(equation="euler", gravity_y=-1, tracers="a"))
WATER = (dict(h=MASS, vx=1, vy=1),
         dict(mass=f"2*pi*{COSINE} - (h-{MASS})", momentum_x=f"2*pi*{COSINE}*(1+h)", momentum_y=f"2*pi*{COSINE}*(1+h)"),
         dict(equation="shallow_water", gravity=1))
BURGERS = (dict(u=MASS), dict(mass=f"2*pi*{COSINE}*(2*u-1)"), dict(equation="burgers"))

STILL_GAS = dict(equation="euler", dm_plex_box_faces=8, bc_default_type="wall", initial_rho=1, initial_p=1)


def named(values, *prefixes):
    return {f"{prefix}_{name}": value for prefix in prefixes for name, value in values.items()}


def assert_balanced(summary):
    for name, last in summary["totals_final"].items():
        parts = [summary[part][name] for part in ("totals_initial", "inflow", "sources")]
        assert last == pytest.approx(sum(parts), abs=1e-12 * max(1, *map(abs, parts)))


@pytest.mark.parametrize("case, degree, simplex", [(GAS, 2, 1), (GAS, 3, 0), (WATER, 1, 0), (WATER, 3, 1),
                                                   (BURGERS, 4, 0)])
def test_a_manufactured_solution_converges_at_design_order(weir, case, degree, simplex):
    solution, sources, options = case
    coarse, fine = (weir(degree=degree, dm_plex_simplex=simplex, dm_plex_box_faces=(n, n), final_time=0.03, **options,
                         dm_plex_box_bd="periodic,periodic", **named(solution, "initial", "exact"),
                         **named(sources, "source")).summary for n in (8, 16))
    for name in solution:
        assert math.log2(coarse["errors"][name]["l1"] / fine["errors"][name]["l1"]) > degree + 0.6, name
    assert_balanced(fine)


def test_stiff_cooling_makes_a_shock_isothermal(weir):
    """Gas at Mach 3 meets a wall. The shock's speed s solves s (s + 3) = 1, and it compresses by 1 / s^2."""
    speed = (math.sqrt(13) - 3) / 2
    stream = dict(rho=1, vx=-3, p=1)
    options = dict(equation="euler", dm_plex_box_faces=50, bc_xmin_type="wall", bc_xmax_type="state", final_time=1,
                   exact_rho=f"x<{speed}*t ? {speed ** -2} : 1", **named(stream, "initial", "bc_xmax"))
    plain = weir(**options).summary
    for law in ("-1e8*rho*(p-rho)", "p>rho ? -1e6*rho^2 : 1e6*rho^2"):
        summary = weir(**options, source_energy=law).summary
        assert summary["errors"]["rho"]["l1"] < 0.02 * summary["totals_final"]["mass"]
        assert summary["steps"] + summary["rejected_steps"] < 1.2 * plain["steps"]
        assert_balanced(summary)


@pytest.mark.parametrize("sources, exact, tolerance", [
    (dict(a="-3*rho*a", b="3*rho*a"), dict(a="exp(-3*t)", b="1-exp(-3*t)"), 1e-3),
    (dict(b="1e7*rho*(a-2*b)", a="-1e7*rho*(a-2*b)"), dict(a=2 / 3, b=1 / 3), 1e-7),
    (dict(a="5*rho*a"), dict(a="exp(5*t)"), 1e-3 * math.exp(5)),
    (dict(mass="-2*rho"), dict(rho="exp(-2*t)", p="1e-8*exp(-2*t)", a=1), 1e-3),
    (dict(b="t>0.3 && t<0.301 ? 1000*rho : 0"), dict(b=1), 1e-9)])
def test_reactions_are_followed_where_the_flow_allows_any_step(weir, sources, exact, tolerance):
    summary = weir(**dict(STILL_GAS, initial_p=1e-8), tracers="a,b", initial_a=1, final_time=1, max_steps=150,
                   **named(sources, "source"), **named(exact, "exact")).summary
    assert summary["time"] == 1
    assert max(summary["errors"][name]["linf"] for name in exact) < tolerance


def test_a_fast_swing_is_not_damped(weir):
    summary = weir(equation="shallow_water", dm_plex_box_faces=(2, 2), dm_plex_box_upper=(1e4, 1e4), initial_h=1,
                   dm_plex_box_bd="periodic,periodic", initial_vx=1, exact_vx="cos(t)", final_time=20,
                   source_momentum_x="h*vy", source_momentum_y="-h*vx").summary
    assert summary["errors"]["vx"]["linf"] < 0.01


def test_stiff_friction_balances_a_force(weir):
    """A force g h S on a film gives Manning's speed for the slope S."""
    summary = weir(equation="shallow_water", dm_plex_box_faces=4, dm_plex_box_upper=400, dm_plex_box_bd="periodic",
                   initial_h=1e-3, manning=0.1, source_momentum_x="9.81*h*0.01", exact_vx=0.01, final_time=2e4).summary
    assert summary["errors"]["vx"]["linf"] < 1e-6


def test_a_sink_that_asks_for_too_much_gets_what_there_is(weir):
    run = weir(**STILL_GAS, initial_vx="sin(2*pi*x)", source_energy=-100, final_time=0.2)
    assert "more than there was" in run.stderr
    assert run.summary["min_average"]["p"] > 0 and run.summary["steps"] < 30
    assert_balanced(run.summary)


@pytest.mark.parametrize("degree, simplex", [(0, 0), (1, 1), (2, 0)])
def test_a_spring_on_dry_land_runs_into_a_drain(weir, tmp_path, degree, simplex):
    """The probe makes for steps before the spring starts, in which dry land could fall asleep."""
    (tmp_path / "points.csv").write_text("x,y\n5,5\n")
    summary = weir(equation="shallow_water", dm_plex_box_faces=(24, 1), dm_plex_box_upper=(120, 10), bed="-x/100",
                   degree=degree, dm_plex_simplex=simplex, bc_default_type="wall", initial_h=0, manning=0.02,
                   source_mass="x<10 ? 0.01*(t>10) : x>60 ? -1 : 0", section_s="40,0,40,10", final_time=250,
                   probe_points="points.csv", probe_file="probes.csv", probe_interval=1).summary
    assert abs(summary["sections"]["s"]["discharge"]) == pytest.approx(1, rel=0.01)
    assert summary["totals_final"]["mass"] < 100 and summary["steps"] + summary["rejected_steps"] < 1000
    assert summary["mass_added"]["source"] == pytest.approx(summary["totals_final"]["mass"], rel=1e-11)


@pytest.mark.parametrize("bounds, final", [(None, "-1"), ("0,2", "0")])
def test_a_scalar_turns_negative_unless_it_is_bounded(weir, bounds, final):
    summary = weir(equation="advection", velocity_x=1, dm_plex_box_faces=8, dm_plex_box_bd="periodic", initial_u=1,
                   source_mass=-2, bounds=bounds, exact_u=final, final_time=1).summary
    assert summary["errors"]["u"]["linf"] < 1e-9


def test_a_source_between_the_nodes_is_reported(weir):
    assert "0 at every node" in weir(**STILL_GAS, source_energy="abs(x-0.5)<1e-4", final_time=0.1).stderr


def test_bad_input(weir):
    assert "knows rho, vx, p, x" in weir.fault(**STILL_GAS, final_time=1, source_energy="-temperature")
    assert "-source_enrgy" in weir.fault(**STILL_GAS, final_time=1, source_enrgy=1)
    assert "-source_energy is " in weir(**STILL_GAS, final_time=1, source_energy="ln(p-2)", status=2).stderr


def test_a_users_function_does_what_the_formula_does(program, tmp_path):
    def totals(system, ranks=1, **options):
        result = program("tests/support/user_systems", system, dm_plex_box_faces=(8, 8), bc_default_type="wall",
                         initial_rho=1, initial_p="x+y<0.7 ? 100 : 0.1", final_time=0.05, summary="summary.json",
                         ranks=ranks, **options)
        assert result.status == 0, result.stderr
        return json.loads((tmp_path / "summary.json").read_text())
    called, written = totals("cooled"), totals("gas", source_energy="-1e5*t*x^4*p")
    assert called["sources"]["energy"] == pytest.approx(written["sources"]["energy"], rel=1e-3)
    assert called["sources"]["energy"] < -0.1 * called["totals_initial"]["energy"]
    assert totals("cooled", ranks=3)["checksum"] == called["checksum"]
    assert_balanced(called)
