"""Local steps save work, and keep the order, the totals, rest and the bits."""
import numpy as np
import pytest

from bench.weir_bench.problems import box
from tests.support.floods import water
from tests.support.gas_cases import last_snapshot, midpoints, probe
from tests.support.run_cases import assert_budget_closes, results


def graded(folder, across, rows=2, triangles=False):
    """The unit square, in columns that are 16 times as wide in the middle as at the ends."""
    widths = 4 ** -np.cos(2 * np.pi * midpoints(across))
    xs = np.append(0, np.cumsum(widths)) / widths.sum()
    at = 1 + np.arange((across + 1) * (rows + 1)).reshape(rows + 1, -1)
    nodes = [f"{at[j, i]} {float(x)!r} {j / rows!r} 0" for j in range(rows + 1) for i, x in enumerate(xs)]
    elements = [f"1 2 {group} {group} {a} {b}" for group, side in enumerate([at[:, 0], at[:, -1], at[0], at[-1]], 1)
                for a, b in zip(side, side[1:])]
    for a, b, c, d in zip(*(corner.ravel() for corner in (at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]))):
        elements += [f"2 2 5 5 {a} {b} {c}", f"2 2 5 5 {a} {c} {d}"] if triangles else [f"3 2 5 5 {a} {b} {c} {d}"]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes), *nodes, "$EndNodes", "$Elements",
             len(elements), *(f"{n} {element}" for n, element in enumerate(elements, 1)), "$EndElements", ""]
    (folder / "graded.msh").write_text("\n".join(map(str, lines)))
    return dict(dm_plex_filename="graded.msh")


PERIODIC = dict(bc_1_periodic=2, bc_3_periodic=4)
BLAST = dict(box("triangle", 12, 0, 1.2), equation="euler", initial_rho=1, initial_p="max(x,y) < 0.1 ? 10 : 1e-10",
             bc_default_type="wall", bc_xmax_type="outflow", section_s=(0, 0.5, 0.5, 0), local_steps=1)
FLOOD = water("quadrilateral-tensor", 12, 0, 120, bed="0.05*x + sin(x/9)*cos(y/7)", manning=0.03, local_steps=1,
              initial_surface="hypot(x, y) < 35 ? 9 : 0", bc_ymin_type="outflow", section_s=(0, 50, 50, 0))


@pytest.mark.parametrize("degree, triangles, order", [(1, False, 2), (2, False, 3), (2, True, 3), (3, False, 3)])
def test_order_through_a_graded_mesh(weir, tmp_path, degree, triangles, order):
    def run(across, local):
        return weir(**graded(tmp_path, across, across // 8, triangles), **PERIODIC, equation="advection", velocity_x=1,
                    initial_u="2 + sin(2*pi*x)", exact_u="2 + sin(2*pi*(x - t))", degree=degree, final_time=0.25,
                    local_steps=local).summary
    coarse, fine, single = run(40, 1), run(80, 1), run(80, 0)
    assert np.log2(coarse["errors"]["u"]["l2"] / fine["errors"]["u"]["l2"]) > order - 0.15
    assert fine["cell_updates"] < 0.7 * single["cell_updates"]
    assert degree > 2 or fine["errors"]["u"]["l1"] < 1.1 * single["errors"]["u"]["l1"]
    assert_budget_closes(fine)


def test_seams_feed_no_noise(weir, tmp_path):
    summary = weir(**graded(tmp_path, 16, 4), **PERIODIC, equation="euler", degree=4, oscillation_control=0,
                   initial_rho=1, initial_vx=0.1, initial_p="1 + 1e-6*sin(3e4*x*y + 3e3*x*x)", exact_p=1,
                   final_time=5, local_steps=1).summary
    assert summary["errors"]["p"]["linf"] < 1e-6


def test_the_default_spares_a_smooth_flow(weir, tmp_path):
    case = dict(graded(tmp_path, 130, 8), **PERIODIC, equation="advection", velocity_x=1, max_steps=8)
    for degree, wave, local in [(1, "sin(2*pi*x)", False), (3, "sin(2*pi*x)", False), (2, "(x < 0.52)", True)]:
        summary = weir(**case, initial_u=f"2 + {wave}", degree=degree).summary
        assert (summary["cell_updates"] < summary["cells"] * summary["stages"]) == local


@pytest.mark.parametrize("source", [dict(source_energy="-50*p"),
                                    dict(source_momentum_x="-20*rho*vx", source_energy="-20*rho*vx^2")])
def test_a_fast_source_leaves_no_mark_at_the_seams(weir, tmp_path, source):
    summary = weir(**graded(tmp_path, 40), **PERIODIC, **source, equation="euler", initial_rho=1, initial_vx=1,
                   initial_p=1, exact_rho=1, final_time=0.4, local_steps=1).summary
    assert summary["cell_updates"] < 0.8 * summary["cells"] * summary["stages"]
    assert summary["errors"]["rho"]["linf"] < 1e-3


@pytest.mark.sanitize
@pytest.mark.parametrize("case", [BLAST, FLOOD], ids=["blast", "flood"])
def test_same_bits_on_any_ranks_and_across_a_restart(weir, case):
    whole = weir(**case, max_steps=8).summary
    assert whole["cell_updates"] < 0.6 * whole["cells"] * whole["stages"]
    assert_budget_closes(whole)
    weir(**case, max_steps=4, checkpoint="half.h5", ranks=3)
    assert results(weir(**case, max_steps=8, restart="half.h5", ranks=2).summary) == results(whole)


def test_a_shock_does_not_outrun_its_level(weir, tmp_path):
    def run(across, local):
        return probe(weir, np.c_[midpoints(400), np.full(400, 0.5)], **graded(tmp_path, across, 1), equation="euler",
                     bc_default_type="wall", initial_rho=1, initial_p="x < 0.02 ? 1000 : 0.01", final_time=0.06,
                     local_steps=local)
    fine, errors = run(240, 0)[1]["rho"], [0, 0]
    # The error of so thin a shell scatters by a tenth from mesh to mesh.
    for across in range(56, 65, 2):
        for local in (0, 1):
            summary, at = run(across, local)
            errors[local] += np.abs(at["rho"] - fine).mean()
            assert summary["rejected_steps"] <= 2
    assert errors[1] < 1.1 * errors[0]


def test_water_runs_onto_dry_land_and_keeps_its_momentum(weir, tmp_path):
    case = dict(graded(tmp_path, 60, 1), **PERIODIC, equation="shallow_water", gravity=1, final_time=0.1,
                initial_h="x < 0.02 || x > 0.8 ? 1 : 0", initial_vx=0.25)
    points = np.c_[midpoints(400), np.full(400, 0.5)]
    (local, found), (_, wanted) = (probe(weir, points, **case, local_steps=choice) for choice in (1, 0))
    assert local["totals_final"] == pytest.approx(local["totals_initial"], abs=1e-14)
    assert local["rejected_steps"] <= 1
    # Ritter's fan at each end of the block, which drifts.
    beyond = np.abs((points[:, 0] + 0.5) % 1 - 0.5 + 0.09 - 0.025) - 0.11
    exact = np.clip((2 - beyond / 0.1) / 3, 0, 1) ** 2
    assert np.abs(found["h"] - exact).mean() < 1.25 * np.abs(wanted["h"] - exact).mean() < 0.005


def test_flood_maps_follow_the_fine_steps(weir):
    (_, local), (_, single) = (last_snapshot(weir, **dict(FLOOD, local_steps=choice), final_time=8)
                               for choice in (1, 0))
    assert np.abs(local["max_depth"] - single["max_depth"]).mean() < 0.01 * single["max_depth"].mean()


@pytest.mark.parametrize("case", [
    dict(equation="shallow_water", bed="cos(9*x) + y", initial_surface=0.7),
    dict(equation="euler", gravity_x=-4, initial_rho="exp(-4*x)", initial_p="exp(-4*x)")], ids=["lake", "atmosphere"])
def test_rest_is_kept(weir, tmp_path, case):
    summary = weir(**graded(tmp_path, 24, 3, True), **case, bc_default_type="wall", exact_vx=0, exact_vy=0,
                   local_steps=1, max_steps=20).summary
    assert summary["cell_updates"] < summary["cells"] * summary["stages"]
    assert max(error["linf"] for error in summary["errors"].values()) < 1e-12


def test_bounds_need_one_step_for_all(weir):
    assert "-local_steps" in weir.fault(**BLAST, tracers="dye", initial_dye=1, max_steps=1)
