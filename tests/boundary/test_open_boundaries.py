"""The outflow boundary: it is stable on any mesh, lets waves and water go, and leaves what runs along it alone."""
import math

import numpy as np
import pytest

from bench.weir_bench.problems import box, sod
from tests.support.distorted import gmsh
from tests.support.floods import GRAVITY, SHAPES_2D, flood, normal_depth, strip, water
from tests.support.gas_cases import last_snapshot

OUTLINES = {"square": "Rectangle(1) = {0, 0, 0, 1, 1};", "disc": "Disk(1) = {0.5, 0.5, 0, 0.5};",
            "bitten": "Rectangle(1) = {0, 0, 0, 1.3, 1}; Disk(2) = {1.1, 0.9, 0, 0.4}; Disk(3) = {0.25, 0.25, 0, 0.1};"
                      "BooleanDifference{Surface{1}; Delete;}{Surface{2, 3}; Delete;}"}
BUMP = "1e-6*exp(-30*((x-0.6)^2+(y-0.45)^2))"


def triangles(folder, outline):
    source = f'SetFactory("OpenCASCADE"); {OUTLINES[outline]} Mesh.CharacteristicLengthMax = 0.2;'
    return dict(dm_plex_filename=gmsh(folder / "mesh.msh", source), bc_default_type="outflow")


@pytest.mark.parametrize("outline, degree, mach, angle", [
    ("square", 2, 0.5, 0), ("square", 4, 0, 0), ("disc", 2, 0.1, 1), ("disc", 3, 1.1, 2), ("bitten", 2, 0, 0),
    ("bitten", 2, 0.8, 0.6), ("bitten", 3, 0.95, 4), ("bitten", 3, 2, 0.3)])
def test_a_faint_pulse_in_a_stream_does_not_grow(weir, tmp_path, outline, degree, mach, angle):
    stream = dict(rho=1.4, vx=mach * math.cos(angle), vy=mach * math.sin(angle), p=1)
    options = {f"{prefix}_{name}": value for prefix in ("initial", "exact") for name, value in stream.items()}
    options.update(triangles(tmp_path, outline), initial_p=f"1+{BUMP}", degree=degree, final_time=100 / (1 + mach))
    run = weir(equation="euler", **options)
    assert max(error["linf"] for error in run.summary["errors"].values()) < 1.1e-6
    assert run.summary["errors"]["p"]["linf"] < 2e-7 and not run.stderr


@pytest.mark.parametrize("system, options", [("sound", dict(initial_p=BUMP, exact_p=0)), *(
    ("gas", dict(initial_rho=1.4, initial_vx=mach, initial_vy=0, initial_p=f"1+{BUMP}", exact_p=1))
    for mach in (0.3, 1.5))])
def test_nor_in_a_users_system(program, tmp_path, system, options):
    run = program("tests/support/user_systems", system, **triangles(tmp_path, "bitten"), **options, final_time=60)
    assert run.status == 0 and float(run.stdout.split()[-1]) < 1e-6


@pytest.mark.parametrize("shape, cells, sides", [("segment", 40, "outflow"), ("quadrilateral-tensor", (20, 2), "wall"),
                                                 ("triangle", (20, 2), "outflow")])
def test_an_atmosphere_with_an_open_top_stays_at_rest(weir, shape, cells, sides):
    summary = weir(**box(shape, cells, 0, 5 if shape == "segment" else (5, 0.5)), equation="euler", gravity_x=-1,
                   initial_rho="exp(-x)", initial_p="exp(-x)", exact_vx=0, bc_xmin_type="wall",
                   bc_xmax_type="outflow", bc_default_type=sides, final_time=100).summary
    assert summary["errors"]["vx"]["linf"] < 1e-13
    assert summary["totals_final"]["mass"] == pytest.approx(summary["totals_initial"]["mass"], rel=1e-4)


def test_gas_that_nothing_holds_up_falls_freely(weir):
    summary = weir(**box("triangle", 4), equation="euler", gravity_x=-1, gravity_y=0.5, initial_rho=1, initial_p=1,
                   exact_vx="-t", exact_vy="t/2", exact_p=1, bc_default_type="outflow", final_time=3).summary
    assert max(error["linf"] for error in summary["errors"].values()) < 1e-3


def blast(shape, pressure):
    return dict(box(shape, 12, -2, 2), equation="euler", initial_rho=1, initial_p=f"hypot(x,y)<0.5 ? {pressure} : 1",
                exact_p=1, bc_default_type="outflow")


@pytest.mark.parametrize("shape", SHAPES_2D)
def test_the_pressure_returns_after_a_blast(weir, shape):
    run = weir(**blast(shape, 10), final_time=25)
    assert run.summary["errors"]["p"]["l1"] / 16 < 0.01 and not run.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_drift_names_the_boundary(weir, ranks):
    """Gas that is blown in against a gas at rest raises the pressure along both sides, which nothing there knows of."""
    run = weir(**box("quadrilateral-tensor", (10, 2)), equation="euler", initial_rho=1.4, initial_p=1, final_time=2,
               bc_xmin_type="state", bc_xmin_rho=1.4 * 8 / 3, bc_xmin_vx=1.25, bc_xmin_p=4.5, bc_xmax_type="outflow",
               bc_ymin_type="wall", bc_ymax_type="outflow", exact_p=4.5, ranks=ranks)
    assert run.summary["errors"]["p"]["l1"] < 0.01 * 4.5
    assert len(run.stderr.splitlines()) == 1 and "-bc_ymax_type state" in run.stderr and "above" in run.stderr


@pytest.mark.parametrize("shape, most", [("quadrilateral-tensor", 1.8e-3), ("triangle", 4.2e-3)])
def test_a_shock_tube_with_open_sides_stays_plane(weir, shape, most):
    """Copying the average is of first order, and on triangles the average lies to one side of the face."""
    tube = dict(sod(), **box(shape, (50, 20), 0, (1, 0.4)))
    runs = [weir(**dict(tube, bc_ymin_type=sides, bc_ymax_type=sides)) for sides in ("wall", "outflow")]
    walled, opened = (run.summary["errors"]["rho"]["l1"] for run in runs)
    assert walled < 1.25e-3 and opened < most and not runs[1].stderr


def test_a_shock_sweeps_along_a_supersonic_inflow(weir):
    """Two states of the four-shock problem, whose shock moves at -0.4221."""
    _, values = last_snapshot(weir, **box("quadrilateral-tensor", (6, 40)), equation="euler", initial_vx=1.206,
                              initial_rho="y>0.8 ? 0.5323 : 0.138", initial_vy="y>0.8 ? 0 : 1.206",
                              initial_p="y>0.8 ? 0.3 : 0.029", bc_default_type="outflow", final_time=1)
    y = values["points"][:, 1]
    assert np.abs(values["rho"][y > 0.45] / 0.5323 - 1).max() < 0.06
    assert np.abs(values["rho"][y < 0.33] / 0.138 - 1).max() < 0.01


@pytest.mark.parametrize("shape", ["segment", *SHAPES_2D])
@pytest.mark.parametrize("slope", [0, 1e-7, -1e-6])
def test_water_falls_off_level_land(weir, shape, slope):
    """A flow q draws down to its critical depth c: h^(13/3) / 13 - c^3 h^(4/3) / 4 falls by (q n)^2 / 3 a metre."""
    flow, manning = 0.5, 0.03
    critical = (flow ** 2 / GRAVITY) ** (1 / 3)
    h = np.linspace(critical, 2, 20000)
    integral = 3 * (h ** (13 / 3) / 13 - critical ** 3 * h ** (4 / 3) / 4) / (flow * manning) ** 2
    mean = np.interp(np.linspace(0, 200, 2001), integral - integral[0], h).mean()
    area = 200 if shape == "segment" else 2000
    run = flood(weir, **strip(shape, 20, 0, 200, bed=f"{-slope}*x", manning=manning, initial_h=0, final_time=2000,
                              bc_xmin_type="discharge", bc_xmin_discharge=flow * area / 200, bc_xmax_type="outflow"))
    assert run.mass / area == pytest.approx(mean, rel=0.01)


def test_rain_leaves_a_level_field(weir):
    run = flood(weir, **water("triangle", (10, 1), 0, (200, 20), initial_h=0, manning=0.03, rain=0.05 / 3600,
                              bc_xmax_type="outflow", final_time=21600))
    assert 1000 < 1200 - run.mass < 1100


@pytest.mark.parametrize("shape", ["segment", *SHAPES_2D])
@pytest.mark.parametrize("degree", [1, 2, 4])
def test_a_supercritical_outflow_leaves_no_ripple(weir, shape, degree):
    depth = normal_depth(2.5, 0.027, 0.04)
    run = flood(weir, **strip(shape, 20, 0, 200, bed="-0.027*x", manning=0.04, initial_h=0, bc_xmin_type="state",
                              bc_xmin_h=depth, bc_xmin_vx=2.5 / depth, bc_xmax_type="outflow", final_time=600),
                degree=degree)
    assert np.abs(run.h / depth - 1).max() < 1e-6


@pytest.mark.parametrize("shape", ["segment", "triangle"])
def test_the_flank_of_a_wave_does_not_make_a_sea_a_river(weir, shape):
    run = flood(weir, **strip(shape, 50, 0, 1000, bed="-10-0.001*x", manning=0.025, bc_xmax_type="outflow",
                              initial_surface="0.5*exp(-((x-800)/100)^2)", final_time=1000))
    assert np.abs(run.surface).max() < 0.02


@pytest.mark.parametrize("shape", SHAPES_2D)
@pytest.mark.parametrize("depth, speed", [(1e-6, 0), (1e-30, 1), (0.01, -2)])
def test_a_film_draws_no_water_from_open_sides(weir, shape, depth, speed):
    run = flood(weir, **water(shape, (20, 4), 0, (500, 100), bed="0.01*x", manning=0.03, initial_h=depth,
                              initial_vx=speed, bc_default_type="outflow", final_time=20000))
    assert run.gain <= 1e-12 * run.mass


def test_an_inflow_that_has_slowed_is_named(weir, tmp_path):
    """A body's drag slows a stream that nothing drives."""
    mesh = gmsh(tmp_path / "body.msh", 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 3}; Disk(2) = {0, 0, 0, 0.5};'
                "BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Physical Surface(1) = {3};"
                'Physical Curve("body") = Curve In BoundingBox{-1, -1, -1, 1, 1, 1}; Mesh.CharacteristicLengthMax = 1;')
    run = weir(dm_plex_filename=mesh, equation="euler", degree=1, initial_rho=1.4, initial_vx=0.6, initial_p=1,
               bc_body_type="wall", bc_default_type="outflow", final_time=100)
    assert run.summary["totals_final"]["momentum_x"] < 0.9 * run.summary["totals_initial"]["momentum_x"]
    assert "inflow" in run.stderr and "below" in run.stderr and "-bc_default_type state" in run.stderr


@pytest.mark.parametrize("degree", [1, 3])
def test_a_pulse_on_the_boundary_drives_no_lasting_wind(weir, tmp_path, degree):
    """Its pressure could give a sound wave a speed of 1e-6 / 1.4, and a steady difference gives far more."""
    summary = weir(**triangles(tmp_path, "square"), equation="euler", degree=degree, initial_rho=1.4, exact_vx=0,
                   initial_p="1+1e-6*exp(-10*((x-0.3)^2+(y-0.5)^2))", final_time=100).summary
    assert summary["errors"]["vx"]["l2"] < 1e-6 / 1.4
