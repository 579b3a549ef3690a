"""Bodies of revolution."""
import math

import numpy as np
import pytest

from bench.weir_bench.problems import box, with_exact
from tests.support.distorted import distorted, gmsh
from tests.support.gas_cases import midpoints, probe, ray
from tests.support.run_cases import assert_budget_closes

GAS = dict(equation="euler", axisymmetric=1)
STILL = dict(GAS, initial_rho=1, initial_p=1, bc_default_type="wall", max_steps=1)


def ball(folder, order, recombine, size=0.4):
    """Half of the unit disc, whose outline is one group."""
    geometry = f"""SetFactory("OpenCASCADE"); Disk(1) = {{0, 0, 0, 1}}; Rectangle(2) = {{-2, 0, 0, 4, 2}};
        BooleanIntersection(3) = {{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}}; MeshSize{{:}} = {size};
        {"Recombine Surface{:};" * recombine}
        Physical Curve("skin") = Curve{{:}}; Physical Surface(9) = Surface{{:}};"""
    return dict(dm_plex_filename=gmsh(folder / f"ball-{order}-{recombine}-{size}.msh", geometry, order))


@pytest.mark.parametrize("mesh, degree", [("mixed-total", 0), ("mixed-tensor", 2), ("quadrilateral-tensor", 7),
                                          ("triangle", 4), ((3, False), 1), ((2, True), 3)])
def test_uniform_axial_flow_stays_uniform(weir, tmp_path, mesh, degree):
    cells = distorted(tmp_path, mesh, 3) if isinstance(mesh, str) else ball(tmp_path, *mesh)
    summary = weir(**with_exact(dict(GAS, **cells), "default", rho=1.2, vx=250, vy=0, p=1e5), degree=degree,
                   max_steps=100).summary
    for name, scale in dict(rho=1.2, vx=340, vy=340, p=1e5).items():
        assert summary["errors"][name]["linf"] < 1e-12 * scale


@pytest.mark.parametrize("order, recombine", [(1, True), (3, False)])
def test_troubled_cells_keep_a_uniform_pressure(weir, tmp_path, order, recombine):
    """A dense ball drifts along the axis."""
    options = with_exact(dict(GAS, **ball(tmp_path, order, recombine)), "default", rho="hypot(x,y) < 0.5 ? 3 : 1",
                         vx=0.5, vy=0, p=1)
    errors = weir(**options, max_steps=20).summary["errors"]
    assert max(errors[name]["linf"] for name in ("vx", "vy", "p")) < 1e-12


@pytest.mark.parametrize("shape, length, degree", [("quadrilateral-tensor", 100, 0), ("quadrilateral-tensor", 100, 2),
                                                   ("triangle", 1, 4)])
def test_the_step_is_stable_on_the_axis(weir, shape, length, degree):
    options = dict(STILL, **box(shape, 3, 0, (length, 1)), initial_p="1+1e-11*sin(300*x+40*y)", max_steps=200)
    assert weir(**options, degree=degree, exact_p=1).summary["errors"]["p"]["linf"] < 1e-10


def ringing_ball():
    """The first standing sound wave in a rigid unit sphere. It is weak enough to be linear."""
    k, r = 4.493409457909064, "max(hypot(x,y),1e-30)"
    swell = f"1e-7*sin({k}*{r})/({k}*{r})*cos({k}*t)"
    speed = f"1e-7*(sin({k}*{r})/({k}*{r})-cos({k}*{r}))/({k}*{r}^2)*sin({k}*t)"
    return dict(rho=f"1+{swell}", p=f"1/1.4+{swell}", vx=f"{speed}*x", vy=f"{speed}*y")


@pytest.mark.parametrize("shape, degree", [("quadrilateral-tensor", 1), ("quadrilateral-tensor", 2),
                                           ("quadrilateral-total", 3), ("triangle", 2), ("triangle", 3)])
def test_the_order_is_kept_on_the_axis(weir, shape, degree):
    coarse, fine = (weir(**with_exact(dict(GAS, **box(shape, n)), "default", **ringing_ball()), degree=degree,
                         final_time=0.3).summary["errors"]["p"] for n in (5, 10))
    # The first norm gives the axis next to no weight.
    assert math.log2(coarse["l2"] / fine["l2"]) > degree + 0.8
    assert math.log2(coarse["linf"] / fine["linf"]) > degree + 0.5


@pytest.mark.parametrize("shape", ["triangle", "quadrilateral-tensor"])
def test_the_initial_state_keeps_a_polynomial(weir, tmp_path, shape):
    options = with_exact(dict(STILL, **distorted(tmp_path, shape, 3), max_steps=0), rho="1+x*y+y^2")
    assert weir(**options).summary["errors"]["rho"]["linf"] < 1e-13


def test_the_order_is_kept_in_a_curved_vessel(weir, tmp_path):
    options = with_exact(dict(GAS, **ball(tmp_path, 3, False)), **ringing_ball())
    coarse, fine = (weir(**options, bc_skin_type="wall", dm_refine=n, final_time=0.3).summary["errors"]["p"]["l2"]
                    for n in (0, 1))
    assert math.log2(coarse / fine) > 2.7


def sedov(shape, cells):
    """Half of the sphere whose shock is at r = 1 at t = 1."""
    return dict(GAS, **box(shape, cells, 0, 1.2), initial_rho=1, bc_default_type="wall",
                initial_p="0.4*(hypot(x,y) < 0.15 ? 0.851072/(4/3*pi*0.15^3) : 1e-12)")


@pytest.mark.parametrize("shape", ["quadrilateral-tensor", "triangle"])
def test_sedovs_sphere_stays_round(weir, shape):
    radii = midpoints(240, 0, 1.2)
    summary, values = probe(weir, np.concatenate([ray(angle, radii) for angle in (0.01, 45, 89.99)]),
                            **sedov(shape, 16), final_time=1)
    for density in values["rho"].reshape(3, -1):
        assert radii[density > (1 + density.max()) / 2].max() == pytest.approx(1, abs=0.02)
    assert summary["totals_initial"]["energy"] == pytest.approx(0.851072 / 2, rel=1e-3)
    assert summary["totals_final"]["energy"] == pytest.approx(summary["totals_initial"]["energy"], rel=1e-13)
    assert_budget_closes(summary)


@pytest.mark.parametrize("shape", ["quadrilateral-tensor", "triangle"])
@pytest.mark.parametrize("speed", [-30, 30])
def test_the_guaranteed_step_needs_no_retry(weir, shape, speed):
    """Gas strikes the axis at Mach 25, or leaves a vacuum there."""
    summary = weir(**GAS, **box(shape, (2, 6)), initial_rho=1, initial_p=1, initial_vy=speed, time_step="guaranteed",
                   bc_default_type="wall", bc_ymax_type="outflow", final_time=0.02).summary
    assert summary["rejected_steps"] == 0 and min(summary["min_average"].values()) > 0


@pytest.mark.parametrize("inner", [0, 100])
def test_figures_are_those_of_the_whole_body(weir, inner):
    """A pipe, and a thin annulus."""
    outer = inner + 0.5
    section = math.pi * (outer**2 - inner**2)
    options = dict(GAS, **box("triangle", 3, (0, inner), (2, outer)), max_steps=1)
    summary = weir(**with_exact(options, "default", rho=3, vx=0.25, p=7)).summary
    assert summary["totals_final"]["mass"] == pytest.approx(3 * 2 * section)
    assert summary["boundaries"]["xmax"]["mass_flow"] == pytest.approx(3 * 0.25 * section)
    assert summary["boundaries"]["xmax"]["force_x"] == pytest.approx((7 + 3 * 0.25**2) * section)
    assert summary["boundaries"]["ymax"]["force_y"] == pytest.approx(7 * 2 * 2 * math.pi * outer)


def test_the_axis_needs_no_condition(weir):
    options = dict(STILL, **box("triangle", 3), initial_vy="-y", bc_default_type=None, max_steps=5,
                   **{f"bc_{side}_type": "wall" for side in ("xmin", "xmax", "ymax")})
    assert weir(**options).summary["checksum"] == weir(**options, bc_ymin_type="outflow").summary["checksum"]


def test_ranks_and_restarts_keep_the_bits(weir, tmp_path):
    options = dict(STILL, **ball(tmp_path, 2, True), initial_p="hypot(x-0.2,y) < 0.4 ? 100 : 1", checkpoint="c.h5")
    expected = weir(**dict(options, max_steps=10)).summary["checksum"]
    weir(**dict(options, max_steps=5))
    assert "-axisymmetric" in weir.fault(**dict(options, axisymmetric=0), restart="c.h5")
    assert weir(**dict(options, max_steps=10), restart="c.h5", ranks=3).summary["checksum"] == expected


@pytest.mark.parametrize("options, words", [
    (box("segment", 4), "2D"), (box("tetrahedron", 2), "2D"), (box("triangle", 2, -1, 1), "y = -1"),
    (box("triangle", 3, periodic=True), "periodic only along x"),
    (dict(box("triangle", 2), equation="burgers"), "only for -equation euler")])
def test_what_makes_no_sense_is_refused(weir, options, words):
    assert words in weir.fault(**{**STILL, **options})
