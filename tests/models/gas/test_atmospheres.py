"""Gas whose pressure bears its weight, and what disturbs it."""
import math

import pytest

from bench.weir_bench.problems import box, with_exact
from tests.support.distorted import distorted, ring
from tests.support.gas_cases import midpoints, probe
from tests.support.run_cases import assert_budget_closes

CLOSED = dict(equation="euler", bc_default_type="wall")
DEEP = dict(CLOSED, **box("segment", 120, 0, 30), gravity_x=-1, initial_rho="exp(-x)", initial_p="exp(-x)")

ISOTHERMAL = dict(gravity_x=-2, gravity_y=1, initial_rho="exp(y-2*x)", initial_p="exp(y-2*x)")
POLYTROPIC = dict(gravity_y=-1.75, initial_rho="(1-y/2)^2.5", initial_p="(1-y/2)^3.5")
STAR = dict(gravity_x="-2*x", gravity_y="-2*y", initial_rho="exp(-x^2-y^2)", initial_p="exp(-x^2-y^2)", axisymmetric=1)
# The temperature falls up to x = 0.53, and is constant above.
TROPOPAUSE = dict(gravity_x=-1.5, initial_rho="max(1-0.3*x,0.841)^4*exp(-1.5*max(x-0.53,0)/0.841)",
                  initial_p="x < 0.53 ? (1-0.3*x)^5 : 0.841^5*exp(-1.5*(x-0.53)/0.841)")
INVERSION = dict(gravity_x=-1, initial_rho="2-tanh(5*x-2.5)", initial_p="9-2*x+log(cosh(5*x-2.5))/5")


def assert_rests(weir, **options):
    errors = weir(**{**CLOSED, "max_steps": 20, **options}, exact_vx=0, exact_vy=0).summary["errors"]
    assert max(error["linf"] for error in errors.values()) == 0


@pytest.mark.parametrize("degree", [0, 1, 2, 5])
def test_a_deep_atmosphere_rests(weir, degree):
    summary = weir(**DEEP, degree=degree, final_time=200 if degree == 2 else 10, exact_vx=0).summary
    assert summary["errors"]["vx"]["linf"] == 0


@pytest.mark.parametrize("gas", [ISOTHERMAL, POLYTROPIC, STAR, TROPOPAUSE, INVERSION],
                         ids=["isothermal", "polytropic", "star", "tropopause", "inversion"])
@pytest.mark.parametrize("mesh, degree", [("mixed-tensor", 2), ("triangle", 4), ("curved", 3)])
def test_any_atmosphere_rests_on_any_mesh(weir, tmp_path, gas, mesh, degree):
    cells = ring(tmp_path, "mixed", 3, 3) if mesh == "curved" else distorted(tmp_path, mesh, 6)
    assert_rests(weir, **gas, **cells, degree=degree)


@pytest.mark.parametrize("mesh", ["tetrahedron", "hexahedron-tensor"])
def test_an_atmosphere_rests_in_space(weir, tmp_path, mesh):
    assert_rests(weir, **ISOTHERMAL, **distorted(tmp_path, mesh, 2))


@pytest.mark.parametrize("top", ["outflow", "state"])
def test_air_rests_under_an_open_top(weir, top):
    air = dict(rho="1.225*exp(-y/8500)", p="1.225*9.81*8500*exp(-y/8500)")
    prefixes = ["initial", "bc_ymax"] if top == "state" else ["initial"]
    assert_rests(weir, **{f"{prefix}_{name}": air[name] for prefix in prefixes for name in air}, gravity_y=-9.81,
                 bc_ymax_type=top, **box("triangle", 5, (5e5, 0), (5.1e5, 2e4)))


def test_every_function_may_give_the_pressure(weir):
    slopes = {"cosh(x)": "sinh(x)", "sinh(x)": "cosh(x)", "sin(x)": "cos(x)", "cos(x)": "-sin(x)",
              "tanh(x)": "1/cosh(x)^2", "erf(x)": "2/sqrt(pi)*exp(-x^2)", "erfc(2*x)": "-4/sqrt(pi)*exp(-4*x^2)",
              "atan(x)": "1/(1+x^2)", "asinh(x)": "1/sqrt(1+x^2)", "asin(x)": "1/sqrt(1-x^2)", "atanh(x)": "1/(1-x^2)",
              "acosh(2+x)": "1/sqrt((2+x)^2-1)", "cbrt(1+x)": "(1+x)^(-2/3)/3", "2^x": "log(2)*2^x", "abs(x-2)": "-1",
              "atan2(x,2-x)": "2/(x^2+(2-x)^2)", "mod(7,3+x)": "-2", "min(x,3)": "1", "max(x,3)": "0", "floor(x)": "0",
              "1/(1+x)": "-1/(1+x)^2", "log(1+x)": "1/(1+x)"}
    summary = weir(**CLOSED, **box("segment", 8, 0, 0.4), initial_rho=1, initial_p="+".join(slopes), exact_vx=0,
                   gravity_x="+".join(f"({slope})" for slope in slopes.values()), max_steps=5).summary
    assert summary["errors"]["vx"]["linf"] == 0


def layers(ratio):
    return dict(CLOSED, gravity_y=-1, initial_rho=f"y < 0 ? 1 : {ratio}",
                initial_p=f"{20 * ratio} - y*(y < 0 ? 1 : {ratio})")


@pytest.mark.parametrize("shape, ratio", [("quadrilateral-tensor", 2), ("triangle", 1000)])
def test_a_heavy_layer_rests_on_a_light_one(weir, shape, ratio):
    assert_rests(weir, **layers(ratio), **box(shape, (3, 8), -1, 1))


def test_a_disturbed_heavy_layer_falls_at_rayleighs_rate(weir):
    """The vertical velocity of the mode grows as cosh(t sqrt(g k (2 - 1) / (2 + 1)))."""
    _, values = probe(weir, [[0.01, -0.2]], **layers(2), **box("quadrilateral-tensor", (4, 16), (0, -1), (0.5, 1)),
                      initial_vx="1e-7*sin(2*pi*x)*exp(-2*pi*abs(y))*(y < 0 ? -1 : 1)",
                      initial_vy="1e-7*cos(2*pi*x)*exp(-2*pi*abs(y))", final_time=2)
    first = 1e-7 * math.cos(0.02 * math.pi) * math.exp(-0.4 * math.pi)
    assert math.acosh(values["vy"][0] / first) / 2 == pytest.approx(math.sqrt(2 * math.pi / 3), rel=0.03)


def test_a_wave_between_stable_layers_does_not_grow(weir):
    pressure = "100*exp((0.5-y)/(y < 0.5 ? 1 : 100))"
    errors = weir(**CLOSED, **box("triangle", 4), gravity_y=-1, initial_p=pressure, exact_vy=0, final_time=5,
                  initial_rho=f"{pressure}/(y < 0.5 ? 1 : 100)", initial_vy="1e-8*sin(pi*y)*cos(5*x)").summary["errors"]
    assert errors["vy"]["l2"] < 0.5e-8


def standing_wave(depth):
    """The linear mode of an isothermal atmosphere between walls, whose displacement grows to 1e-6 at the top."""
    k = 2 * math.pi / 5
    omega, size = math.sqrt(1.4 * (k * k + 0.25)), 1e-6 * math.exp(-depth / 2)
    swing = f"{size}*exp(-x/2)*cos({omega}*t)"
    return dict(rho=f"exp(-x)+{swing}*(sin({k}*x)/2-{k}*cos({k}*x))",
                vx=f"-{size * omega}*exp(x/2)*sin({k}*x)*sin({omega}*t)",
                p=f"exp(-x)+{swing}*(0.3*sin({k}*x)-1.4*{k}*cos({k}*x))")


@pytest.mark.parametrize("shape, depth, degree, coarse", [("segment", 30, 1, 2), ("segment", 30, 2, 2),
                                                          ("segment", 30, 3, 1), ("triangle", 5, 2, 2)])
def test_a_small_wave_converges_at_design_order(weir, shape, depth, degree, coarse):
    """It is far smaller than the error with which the mesh holds the atmosphere."""
    def error(n):
        cells = box(shape, n * depth, 0, depth) if shape == "segment" else box(shape, (n * depth, n), 0, (depth, 1))
        options = with_exact(dict(DEEP, **cells), **standing_wave(depth))
        return weir(**options, degree=degree, final_time=2).summary["errors"]["vx"]["l2"]
    assert math.log2(error(coarse) / error(2 * coarse)) > degree + 0.7


@pytest.mark.parametrize("degree", [3, 4])
def test_the_step_is_stable_with_a_scale_height_in_each_cell(weir, degree):
    """With the step of a uniform gas, the error outgrows the wave."""
    options = with_exact(dict(DEEP, dm_plex_box_faces=30), **standing_wave(30))
    assert weir(**options, degree=degree, final_time=8).summary["errors"]["vx"]["l2"] < 1e-9


@pytest.mark.parametrize("excess", ["abs(x-2.06) < 0.21", "abs(x-2.125) < 0.125", "abs(x-2.07) < 0.002",
                                    "exp(-((x-2.07)/0.002)^2)", "exp(-((x-2.07)/0.3)^2)"])
def test_a_faint_excess_of_pressure_is_not_held(weir, excess):
    """Its edges lie inside cells or on faces, or all of it lies between two nodes. The sound carries it all away."""
    options = dict(DEEP, **box("segment", 20, 0, 5), initial_p=f"exp(-x)*(1+1e-3*({excess}))", degree=4, final_time=0)
    x = midpoints(50, 1.95, 2.2)
    _, still = probe(weir, x, **dict(options, initial_p="exp(-x)"))
    before, after = (probe(weir, x, **dict(options, final_time=time))[1]["p"] - still["p"] for time in (0, 1))
    assert abs(after.mean()) < 0.25 * before.mean()


def test_a_warm_bubble_rises(weir):
    """A light cylinder starts with half of its buoyancy, as it must also move the gas around it."""
    _, values = probe(weir, [[0.001, 0]], **CLOSED, **box("quadrilateral-tensor", (8, 16), (0, -1), (1, 1)),
                      initial_p="100*exp(-y/100)", initial_rho="exp(-y/100)*(1-1e-3*exp(-(x^2+y^2)/0.04))",
                      gravity_y=-1, final_time=2)
    assert values["vy"][0] == pytest.approx(0.5e-3 * 2, rel=0.05)


def blast(shape):
    return dict(CLOSED, **box(shape, (6, 12), 0, (4, 8)), gravity_y=-1, initial_rho="exp(-y)",
                initial_p="exp(-y) + (hypot(x,y-3) < 0.5 ? 1000 : 0)")


@pytest.mark.parametrize("shape, axisymmetric", [("quadrilateral-tensor", 0), ("triangle", 1)])
def test_a_blast_breaks_out_of_an_atmosphere(weir, shape, axisymmetric):
    summary = weir(**blast(shape), axisymmetric=axisymmetric, final_time=0.1).summary
    assert min(summary["min_average"].values()) > 0
    assert summary["totals_final"]["mass"] == pytest.approx(summary["totals_initial"]["mass"], rel=1e-13)
    assert_budget_closes(summary)


def test_ranks_and_restarts_keep_the_bits(weir, tmp_path):
    options = dict(layers(2), **box("triangle", (5, 8), -1, 1), checkpoint="c.h5",
                   initial_vx="hypot(x-0.6,y-0.5) < 0.3 ? 5 : 0")
    expected = weir(**options, max_steps=12).summary["checksum"]
    weir(**options, max_steps=2)
    assert weir(**options, max_steps=12, restart="c.h5", ranks=3).summary["checksum"] == expected
