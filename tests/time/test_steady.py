"""The march to a steady state ends at the right one, or says that it has found none."""
import numpy as np
import pytest

from bench.weir_bench.problems import box
from tests.support.floods import water
from tests.support.gas_cases import probe
from tests.support.run_cases import assert_budget_closes, results

# The characteristics crowd towards x = 0, so the cells' own steps differ by far.
DECAY = dict(box("triangle", 8), equation="advection", velocity_x="0.05 + x", velocity_y=0, initial_u=1,
             bc_default_type="outflow", bc_xmin_type="state", bc_xmin_u=2, exact_u="0.1/(0.05 + x)", degree=3,
             oscillation_control=0)
# Mach 2 onto a wall at 10 degrees, behind whose shock the pressure is 1.7066 times as high.
STREAM = dict(rho=1.4, vx="2*cos(pi/18)", vy="-2*sin(pi/18)", p=1)
WEDGE = dict(box("quadrilateral-tensor", 10), equation="euler", bc_default_type="state", bc_ymin_type="wall",
             bc_xmax_type="outflow", **{f"{at}_{v}": STREAM[v] for v in STREAM for at in ("initial", "bc_default")})


def test_own_paces_reach_the_same_state_sooner(weir):
    own, common = (weir(**DECAY, steady=1e-9, local_steps=choice).summary for choice in (None, 0))
    assert (own["status"], own["reason"]) == ("finished", "steady") and own["residual_fall"] <= 1e-9
    assert own["errors"]["u"]["l1"] == pytest.approx(common["errors"]["u"]["l1"], rel=1e-4)
    assert own["errors"]["u"]["l1"] < 1e-3 and own["steps"] < 0.5 * common["steps"]
    assert_budget_closes(own)


def test_oblique_shock(weir):
    summary, at = probe(weir, [(0.8, 0.15), (0.3, 0.8)], **WEDGE, steady=1e-3)
    assert summary["reason"] == "steady"
    assert at["p"] == pytest.approx([1.7066, 1], rel=3e-3)


@pytest.mark.sanitize
def test_same_bits_on_any_ranks_and_across_a_restart(weir):
    whole = weir(**WEDGE, steady=0.05)
    assert "residual" in whole.stdout
    early = weir(**WEDGE, steady=0.05, max_steps=13, checkpoint="early.h5", ranks=3)
    assert early.summary["status"] == "stopped" and "not steady" in early.stderr
    assert results(weir(**WEDGE, steady=0.05, restart="early.h5").summary) == results(whole.summary)


def test_a_river_finds_its_normal_depth(weir):
    summary, at = probe(weir, [500], **water("segment", 10, 0, 1000, bed="-0.001*x", manning=0.03, initial_h=0,
                                             bc_xmin_type="discharge", bc_xmin_discharge=1, bc_xmax_type="outflow",
                                             steady=1e-6))
    assert summary["reason"] == "steady"
    assert at["h"] == pytest.approx((0.03 / np.sqrt(0.001)) ** 0.6, rel=1e-3)


def test_a_closed_vessel_keeps_its_mass(weir):
    summary = weir(**box("segment", 6), equation="euler", degree=0, initial_rho="1 + 9*x", initial_p=1,
                   bc_default_type="wall", steady=1e-8).summary
    assert summary["reason"] == "steady" and summary["totals_final"]["mass"] == pytest.approx(5.5, rel=1e-13)


@pytest.mark.parametrize("case", [dict(equation="euler", initial_rho=1.2, initial_p=1e5, initial_vx=30),
                                  dict(equation="advection", initial_u="x", velocity_x=0)], ids=["stream", "still"])
def test_a_state_that_starts_steady(weir, case):
    summary = weir(**box("triangle", 3, periodic=True), **case, steady=1e-6).summary
    assert (summary["reason"], summary["steps"]) == ("steady", 1)


def test_a_flow_that_never_settles_is_said_to_stall(weir):
    run = weir(**box("segment", 8, periodic=True), equation="advection", velocity_x=1, initial_u="2 + sin(2*pi*x)",
               degree=3, steady=1e-3)
    assert (run.summary["status"], run.summary["reason"]) == ("stopped", "stalled") and "stalled" in run.stderr


def test_data_may_not_vary_in_time(weir):
    assert "-steady" in weir.fault(**dict(DECAY, bc_xmin_u="2 + t"), steady=1e-3)
