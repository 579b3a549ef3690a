"""Cells at rest cost next to nothing, and wake in time."""
import re

import pytest

from bench.weir_bench.problems import box
from tests.support.run_cases import assert_budget_closes, results

PULSE = "(abs(x - {at}) < 0.1 ? cos(5*pi*(x - {at}))^6 : 0)"
WALLS = dict(bc_default_type="wall")
CASES = {
    "blast": dict(box("triangle", 20), **WALLS, equation="euler", initial_rho=1.3, final_time=0.08,
                  initial_p="hypot(x, y) < 0.12 ? 5 : 0.7"),
    "stream": dict(box("quadrilateral-tensor", 32), equation="euler", degree=4, initial_rho="1 + (hypot(x, y) < 0.1)",
                   initial_vx=0.3, initial_vy=0.1, initial_p=1, bc_default_type="outflow", final_time=0.03),
    "sea": dict(box("quadrilateral-tensor", 48), **WALLS, equation="shallow_water", manning=0.02, coriolis=0.1,
                bed="x > 0.875 ? 1 : 0.3*x*y - 0.5", initial_surface="0.1*(hypot(x, y) < 0.1)", final_time=0.02),
    "scalar": dict(box("hexahedron-tensor", 12), equation="advection", velocity_x=1, velocity_y="x", degree=1,
                   final_time=0.1, initial_u="1 + (x + y + z < 0.3)", bc_default_type="outflow"),
}


def flops(run):
    return float(re.search(r"^Flops?: +\S+ +\S+ +\S+ +(\S+)", run.stdout, re.M)[1])


@pytest.mark.sanitize
@pytest.mark.parametrize("name", CASES)
def test_it_saves_work_and_keeps_the_totals_and_the_bits(weir, name):
    case = dict(CASES[name], local_steps=1)
    whole = weir("-log_view", **case)
    assert flops(whole) < 0.5 * flops(weir("-log_view", **dict(case, local_steps=0)))
    assert_budget_closes(whole.summary)
    weir(**case, max_steps=whole.summary["steps"] // 2, checkpoint="half.h5", ranks=3)
    assert results(weir(**case, restart="half.h5", rebalance_steps=4).summary) == results(whole.summary)


@pytest.mark.parametrize("size", [1e-3, 1e-9])
def test_faint_sound_wakes_the_gas_ahead(weir, size):
    wave = f"{size}*{PULSE.format(at=0.15)}"
    case = dict(box("segment", 200), **WALLS, equation="euler", initial_rho=f"1.4 + 1.4*{wave}", initial_vx=wave,
                initial_p=f"1 + 1.4*{wave}", exact_vx=f"{size}*{PULSE.format(at='0.15 - t')}", final_time=0.7)
    rests, wakeful = (weir(**case, local_steps=choice).summary["errors"]["vx"]["l1"] for choice in (1, 0))
    assert rests < 1.1 * wakeful < 0.01 * size


def test_a_boundary_that_sets_in_late_wakes_the_sea(weir):
    case = dict(box("segment", 200, 0, 100), equation="shallow_water", bed="-1 - x/100", initial_surface=0,
                bc_xmin_type="surface", bc_xmin_surface="t > 3 ? 0.01*sin(t - 3)^4 : 0", bc_xmax_type="wall",
                final_time=12)
    rests, wakeful = (weir(**case, local_steps=choice).summary["inflow"]["mass"] for choice in (1, 0))
    assert wakeful > 0.05 and rests == pytest.approx(wakeful, rel=1e-4)
