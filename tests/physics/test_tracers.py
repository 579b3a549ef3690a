"""Passive tracers in a gas and in water."""
import math

import h5py
import numpy as np
import pytest

from tests.support.harness import SOURCE
from tests.support.tracer_sweep import run_case

PHASE = "2*pi*(x+y-2*t)"
TUBE = dict(equation="euler", dm_plex_box_faces=60, bc_default_type="wall", initial_rho="x<0.5 ? 1 : 1e-9",
            initial_p="x<0.5 ? 1 : 1e-10", final_time=0.15)
SOD = dict(TUBE, initial_rho="x<0.5 ? 1 : 0.125", initial_p="x<0.5 ? 1 : 0.1")
BEACH = dict(equation="shallow_water", dm_plex_box_faces=(10, 6), dm_plex_box_upper=(100, 60), bc_default_type="wall",
             bed="x/50 + 0.3*sin(y/7)", initial_surface="x<30 ? 2 : -1", manning=0.03, final_time=20)
CYLINDER = [SOURCE / "examples/cylinder.yaml", "-max_steps 12"]


def cell_values(folder, name):
    with h5py.File(folder / "run_0001.hdf") as file:
        return file[f"VTKHDF/CellData/{name}_average"][:]


def imbalance(summary, name):
    return summary["totals_final"][name] - sum(summary[part][name] for part in ("totals_initial", "inflow", "sources"))


@pytest.mark.parametrize("equation, degree, simplex", [("euler", 1, 0), ("euler", 2, 1), ("euler", 3, 0),
                                                       ("shallow_water", 2, 0), ("shallow_water", 3, 1)])
def test_a_wave_that_touches_its_bounds_converges_at_design_order(weir, equation, degree, simplex):
    flow = dict(initial_rho=f"1+0.3*cos({PHASE})", initial_p=0.05) if equation == "euler" else dict(initial_h=0.005)
    cells = 24 if degree == 1 else 10
    coarse, fine = (weir(equation=equation, degree=degree, dm_plex_simplex=simplex, dm_plex_box_faces=(n, n),
                         dm_plex_box_bd="periodic,periodic", initial_vx=1, initial_vy=1, tracers="a", final_time=0.13,
                         initial_a=f"sin({PHASE}+0.4)", exact_a=f"sin({PHASE}+0.4)", **flow).summary["errors"]["a"]
                    for n in (cells, 2 * cells))
    assert math.log2(coarse["l1"] / fine["l1"]) > degree + 0.8


@pytest.mark.parametrize("flow, first, options", [(TUBE, "rho", dict(degree=2)), (TUBE, "rho", dict(degree=5)),
                                                  (BEACH, "h", dict(degree=1)),
                                                  (BEACH, "h", dict(degree=3, dm_plex_simplex=1))])
def test_the_bounds_hold_at_a_front(weir, tmp_path, flow, first, options):
    """What is shown is cut off at the bounds. That hides nothing if it adds up to the conserved total."""
    size = 1 if flow is TUBE else 60
    summary = weir(**flow, **options, tracers="a,b", initial_a=f"sin(30*x/{size})>0 ? 300 : 280", initial_b=0.25,
                   output="run").summary
    mass, a = (cell_values(tmp_path, name) for name in (first, "a"))
    assert 280 <= a.min() < 285 and 295 < a.max() <= 300
    assert np.mean(mass * a) * summary["volume"] == pytest.approx(summary["totals_initial"]["a"], rel=1e-13)
    assert summary["totals_final"]["b"] == pytest.approx(0.25 * summary["totals_final"]["mass"], rel=1e-13)


@pytest.mark.parametrize("arguments, options", [([], SOD), ([], dict(BEACH, degree=3)), (CYLINDER, {})])
def test_the_flow_keeps_its_bits(weir, tmp_path, arguments, options):
    def velocities(**tracers):
        weir(*arguments, **options, **tracers, output="run")
        return cell_values(tmp_path, "vx").tolist()
    assert velocities(tracers="a", initial_a="1+x") == velocities()


@pytest.mark.parametrize("kind, datum", [
    ("discharge", dict(bc_xmin_discharge=30)), ("surface", dict(bc_xmin_surface=3)),
    ("wave", dict(bc_xmin_surface=3)), ("state", dict(bc_xmin_h=3, bc_xmin_vx=1))])
def test_water_brings_the_concentration_of_its_boundary(weir, kind, datum):
    summary = weir(**dict(BEACH, initial_surface=0.1, final_time=4), tracers="salt,dye", initial_dye=2, rain=1e-3,
                   infiltration=2e-3, bc_xmin_type=kind, bc_xmin_salt=35, **datum).summary
    assert summary["inflow"]["salt"] == pytest.approx(35 * summary["inflow"]["mass"], rel=1e-12)
    assert summary["inflow"]["dye"] == 0
    assert abs(imbalance(summary, "salt")) < 1e-12 * summary["inflow"]["salt"]


def test_rain_dilutes_and_infiltration_does_not(weir):
    """h a' = -rain a, with h = 1 + t / 2."""
    summary = weir(equation="shallow_water", dm_plex_box_faces=8, bc_default_type="wall", initial_h=1, rain=1,
                   infiltration=0.5, tracers="a", initial_a=1, exact_a="(1+t/2)^-2", final_time=1).summary
    assert summary["errors"]["a"]["linf"] < 1e-5


@pytest.mark.parametrize("arguments, options", [
    (CYLINDER, dict(initial_a="sin(3*y)>0", source_energy="-1e4*max(p-2*rho,0)")),
    ([], dict(BEACH, dm_plex_simplex=1, max_steps=12, initial_a="sin(y/5)", source_mass="x>20 ? -0.1 : 0.01"))])
def test_ranks_and_a_restart_change_no_bit(weir, arguments, options):
    whole = weir(*arguments, tracers="a", **options).summary
    weir(*arguments, tracers="a", **dict(options, max_steps=5), checkpoint="half.h5")
    continued = weir(*arguments, tracers="a", **options, restart="half.h5", ranks=3).summary
    assert (continued["checksum"], continued["sources"]) == (whole["checksum"], whole["sources"])


@pytest.mark.parametrize("options, message", [
    (dict(tracers="a,a"), "a is taken"), (dict(tracers="sin"), "sin is taken"), (dict(tracers="2a"), "is no name"),
    (dict(tracers="a,b,c,d,e,f"), "at most 5"), (dict(tracers="a", initial_dye=1), "-initial_dye"),
    (dict(tracers="a", bc_default_a=1), "-bc_default_a has no use"), (dict(tracers="a", initial_a="ln(x-1)"), "a = ")])
def test_bad_input(weir, options, message):
    assert message in weir.fault(**TUBE, **options)


@pytest.mark.parametrize("seed", [*range(4), 295])
def test_a_random_case(weir, seed):
    outcome, _ = run_case(weir, seed)
    assert not outcome.fault, f"{outcome.fault}\n{outcome.command}"
