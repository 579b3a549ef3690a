"""The budget closes, the flows and forces are the exact ones, and neither depends on ranks or restarts."""
import math

import pytest

from bench.weir_bench.problems import box
from tests.support.distorted import distorted, ring
from tests.support.floods import GRAVITY, lake, water
from tests.support.harness import SOURCE
from tests.support.run_cases import GAS, WAVE, assert_budget_closes, read_rows, results

FALLING = {**GAS, "gravity_x": "3*y", "gravity_y": "-2 + x", "bc_xmax_type": "outflow", "initial_vx": 0.4}
STORM = water("triangle", (5, 4), 0, 1, bed="0.5*x", initial_h="x < 0.4 ? 0.5 : 0", manning=0.02, rain="0.1*y",
              infiltration="0.3*x", inlet_a_at=(0.7, 0.3), inlet_a_radius=0.2, inlet_a_discharge="0.05*t", coriolis=2,
              wind_x=30, bc_xmin_type="outflow", section_s=(0.3, 0, 0.5, 0.6, 0.2, 1))


@pytest.mark.parametrize("degree, order", [(0, 1), (1, 2), (2, 3), (3, 4), (4, 4), (5, 4)])
def test_every_runge_kutta_scheme_books_gravity_among_troubled_cells(weir, degree, order):
    summary = weir(**FALLING, degree=degree, time_order=order, max_steps=8).summary
    assert_budget_closes(summary)
    assert summary["sources"]["mass"] == 0 and summary["inflow"]["mass"] < 0
    assert summary["sources"]["energy"] != 0 and summary["inflow"]["energy"] < 0
    assert summary["cell_updates"] == summary["cells"] * summary["stages"]


@pytest.mark.parametrize("mesh", ["mixed-total", "quadrilateral-tensor", "tetrahedron", "curved"])
def test_budget_on_other_cells(weir, tmp_path, mesh):
    cells = ring(tmp_path, "mixed", 2, 2) if mesh == "curved" else distorted(tmp_path, mesh, 3)
    assert_budget_closes(weir(**cells, equation="euler", bc_default_type="outflow", gravity_y=-1, initial_vx=0.3,
                              initial_rho="y < 0.6 ? 1 : 0.2", initial_p="y < 0.6 ? 1 : 0.1", max_steps=6).summary)


@pytest.mark.sanitize
def test_a_shock_leaves_without_sources(weir):
    summary = weir(**{**GAS, "bc_default_type": "outflow"}, final_time=0.3).summary
    assert_budget_closes(summary)
    assert not any(summary["sources"].values()) and all(summary["inflow"].values())


def test_rejected_tries_are_not_booked(weir):
    flood = weir(**water("segment", 10, 0, 10, initial_h=0, inlet_a_at=5, inlet_a_discharge="t",
                         bc_default_type="outflow", final_time=8)).summary
    assert flood["rejected_steps"] > 0 and flood["sources"]["mass"] == pytest.approx(32, rel=1e-13)
    assert_budget_closes(flood)


def test_free_fall_and_a_periodic_box(weir):
    summary = weir(**box("segment", 4, periodic=True), equation="euler", initial_rho=2, initial_p=1, gravity_x=3,
                   final_time=0.5).summary
    assert summary["sources"] == pytest.approx({"mass": 0, "momentum_x": 3, "energy": 2.25}, abs=1e-13)
    assert summary["boundaries"] == {} and not any(summary["inflow"].values())


def test_flows_and_forces_of_a_uniform_stream(weir):
    state = {"rho": 2, "vx": 3, "p": 5}
    summary = weir(**box("triangle", 3, 0, (1, 0.5)), equation="euler", bc_default_type="wall", bc_xmin_type="state",
                   bc_xmax_type="outflow", **{f"{at}_{v}": state[v] for v in state for at in ("initial", "bc_xmin")},
                   section_s=(0.1, 0, 0.8, 0.2), final_time=0.1).summary
    sides = summary["boundaries"]
    assert sides["xmax"] == pytest.approx({"mass_out": 0.3, "mass_flow": 3, "force_x": 11.5, "force_y": 0,
                                           "moment_z": -11.5 / 4}, abs=1e-12)
    assert sides["xmin"] == pytest.approx({key: -value for key, value in sides["xmax"].items()}, abs=1e-12)
    assert sides["ymin"] == pytest.approx({"mass_out": 0, "mass_flow": 0, "force_x": 0, "force_y": -5,
                                           "moment_z": -2.5}, abs=1e-12)
    assert summary["sections"]["s"]["discharge"] == pytest.approx(6 * 0.2)


def test_a_lake_pushes_on_its_walls_and_its_bed(weir):
    summary = weir(**lake("triangle", 3, bed="0.5*x", initial_surface=1)).summary
    assert summary["boundaries"]["xmin"]["force_x"] == pytest.approx(-GRAVITY / 2, rel=1e-12)
    assert summary["boundaries"]["xmax"]["force_x"] == pytest.approx(GRAVITY / 8, rel=1e-12)
    assert summary["sources"]["momentum_x"] == pytest.approx(-GRAVITY * 0.75 * 0.5, rel=1e-12)
    assert summary["sources"]["mass"] == 0


def test_boundaries_go_by_their_names(weir, tmp_path):
    case = dict(ring(tmp_path, "triangle", 1, 2), equation="advection", velocity_x="-y", velocity_y="x",
                initial_u="x", bc_default_type="outflow", max_steps=3)
    summary = weir(**case).summary
    assert sorted(summary["boundaries"]) == ["default", "ends"]
    assert -sum(side["mass_out"] for side in summary["boundaries"].values()) == pytest.approx(summary["inflow"]["mass"])
    assert_budget_closes(summary)


@pytest.mark.parametrize("mesh", ["triangle", "quadrilateral-tensor", "mixed-total", "box"])
def test_sections_of_a_uniform_stream(weir, tmp_path, mesh):
    """Along faces and the boundary, through vertices, and with bends and ends inside cells."""
    lines = {"a": (0.5, -1, 0.5, 2), "b": (0.5, 1, 0.5, 0), "c": (0, 0, 0, 1), "d": (1, 0, 1, 1), "e": (0, 0, 1, 1),
             "f": (0.11, 0.23, 0.6, 0.41, 0.62, 0.43, 0.3, 0.9), "g": (0.1, 0, 0.7, 0), "h": (0.25, 0.25, 0.25, 0.6)}
    cells = box("quadrilateral-tensor", 4) if mesh == "box" else distorted(tmp_path, mesh, 4)
    summary = weir(**cells, equation="shallow_water", initial_h=2, initial_vx=0.5, initial_vy=0.2, final_time=0,
                   bc_default_type="outflow", **{f"section_{name}": line for name, line in lines.items()}).summary
    lines["a"] = (0.5, 0, 0.5, 1)
    for name, line in lines.items():
        exact = 1.0 * (line[-1] - line[1]) - 0.4 * (line[-2] - line[0])
        assert summary["sections"][name]["discharge"] == pytest.approx(exact, abs=1e-9), name


@pytest.mark.parametrize("case", [FALLING, pytest.param(STORM, marks=pytest.mark.sanitize)], ids=["gas", "water"])
def test_figures_do_not_depend_on_ranks_restarts_or_the_monitor(weir, tmp_path, case):
    expected = weir(**case, max_steps=12).summary
    assert_budget_closes(expected)
    assert results(weir(**case, max_steps=12, monitor_file="whole.csv").summary) == results(expected)
    weir(**case, max_steps=5, monitor_file="parts.csv", checkpoint="c.h5", ranks=3)
    weir(**case, max_steps=7, monitor_file="parts.csv", restart="c.h5")  # its rows are dropped again
    summary = weir(**case, max_steps=12, monitor_file="parts.csv", restart="c.h5", ranks=2).summary
    assert results(summary) == results(expected)
    assert (tmp_path / "parts.csv").read_text() == (tmp_path / "whole.csv").read_text()
    rows = read_rows(tmp_path / "whole.csv")
    assert [int(row["step"]) for row in rows] == list(range(13))
    assert float(rows[-1]["boundaries.xmin.force_x"]) == expected["boundaries"]["xmin"]["force_x"]


@pytest.mark.parametrize("name", ["v1", "v1-water"])
def test_a_version_1_checkpoint_starts_a_budget_that_closes(weir, name):
    stem = SOURCE / f"tests/data/checkpoint-{name}"
    summary = weir(stem.with_suffix(".yaml"), restart=stem.with_suffix(".h5"), max_steps=12, final_time=9).summary
    assert_budget_closes(summary)
    assert summary["cell_updates"] == summary["cells"] * summary["stages"]


def test_monitor_of_a_density_wave(weir, tmp_path):
    weir(**box("segment", 64, periodic=True), equation="euler", initial_rho="2 + sin(2*pi*x)", initial_vx=3,
         initial_p=5, degree=3, final_time=0.025, monitor_file="m.csv", monitor_interval=0.01)
    rows = read_rows(tmp_path / "m.csv")
    assert [float(row["t"]) for row in rows] == [0, 0.01, 0.02, 0.025]
    densities = [2 + math.sin(2 * math.pi * i / 100) for i in range(100)]
    entropy = sum(rho * math.log(5 / rho**1.4) for rho in densities) / 100
    for row in rows:
        assert [float(row[key]) for key in ("mass", "kinetic_energy", "entropy")] == pytest.approx([2, 9, entropy])
        assert float(row["residual"]) == pytest.approx(3 * 2 * math.pi / math.sqrt(2), rel=1e-3)


def test_data_that_is_bad_only_at_the_final_time_ends_nothing(weir):
    summary = weir(**water("segment", 4, 0, 1, initial_h=1, bc_xmin_type="surface", final_time=0.25,
                           bc_xmin_surface="t < 0.25 ? 1 : sqrt(-t)")).summary
    assert summary["status"] == "finished" and summary["boundaries"]["xmin"]["mass_flow"] is None


@pytest.mark.parametrize("options, words", [
    ("-monitor_interval 1", "has no file to write to"),
    ("-monitor_file summary.json", "would replace"),
    ("-monitor_file nowhere/m.csv", "-monitor_file"),
    ("-section_a 0.5,0,0.5,1", "give one X in 1D"),
    ("-section_a 7", "crosses no cell"),
    ("-section_a mid", "is not a number")])
def test_refusals(weir, options, words):
    assert words in weir.fault(options, **WAVE, final_time=0.1)


def test_a_section_may_be_a_list_in_a_case_file(weir, tmp_path):
    (tmp_path / "case.yaml").write_text("section_a: [0.3, 0, 0.4, 0.5, 0.3, 1]\n")
    summary = weir("case.yaml", equation="shallow_water", dm_plex_box_faces="2,2", initial_h=2, initial_vx=0.25,
                   bc_default_type="outflow", final_time=0.01).summary
    assert summary["sections"]["a"]["discharge"] == pytest.approx(0.5, rel=1e-12)
