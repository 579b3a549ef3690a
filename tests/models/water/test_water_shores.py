"""Shores, channels and levees inside a cell, against exact values."""
import h5py
import numpy as np
import pytest

from tests.support.floods import SHAPES_2D, flood, lake, last_snapshot, strip, three_mounds, water
from tests.support.gas_cases import midpoints, probe

both_shapes = pytest.mark.parametrize("shape", SHAPES_2D)


def valley(shape, bottom, skew=0):
    """5 m3/s in a V with banks of 1 in 10, under cells twice as wide as the stream."""
    return water(shape, (10, 6), 0, (300, 180), initial_h=0, manning=0.035, final_time=1200,
                 bed=f"0.005*(300-x)+0.1*abs(y-{bottom}-{skew}*(x-150))/{np.hypot(1, skew)}",
                 bc_xmin_type="discharge", bc_xmin_discharge=5, bc_xmax_type="outflow",
                 section_middle=(140, 0, 160, 180))


@both_shapes
@pytest.mark.parametrize("bottom, skew", [(90, 0), (93, 0), (100, 0), (90, 0.2)])
def test_stream_in_a_valley(weir, shape, bottom, skew):
    points = [(x, bottom + skew * (x - 150) + off) for x in midpoints(30, 60, 240) for off in range(-6, 7)]
    summary, at = probe(weir, points, **valley(shape, bottom, skew))
    stretch, bank = np.hypot(1, skew), 0.1
    # Manning's law for the area h^2 / bank and the wetted perimeter 2 h sqrt(1 + bank^2) / bank.
    depth = (5 * 0.035 * bank * (2 * np.hypot(1, bank)) ** (2 / 3) / (0.005 / stretch) ** 0.5) ** (3 / 8)
    assert summary["totals_final"]["mass"] == pytest.approx(depth ** 2 / bank * 300 * stretch, rel=0.15)
    along, across = (at["vx"] + skew * at["vy"]) / stretch, (at["vy"] - skew * at["vx"]) / stretch
    assert np.average(across ** 2, weights=at["h"]) ** 0.5 < 0.1 * np.average(along, weights=at["h"])
    assert abs(summary["sections"]["middle"]["discharge"]) == pytest.approx(5, rel=0.01)


@both_shapes
def test_rain_runs_off_as_a_kinematic_wave(weir, shape):
    x = midpoints(20, 30, 90)
    _, at = probe(weir, np.c_[x, 0 * x + 13.3],
                  **water(shape, (10, 3), 0, (100, 30), bed="0.05*(100-x)", initial_h=0, rain=1e-5, manning=0.03,
                          bc_xmax_type="outflow", final_time=1500))
    assert at["h"] == pytest.approx((1e-5 * x * 0.03 / 0.05 ** 0.5) ** 0.6, rel=0.03)


@pytest.mark.parametrize("shape", ["segment", *SHAPES_2D])
@pytest.mark.parametrize("cells", [60, 62, 120])
def test_run_up_of_a_solitary_wave(weir, shape, cells):
    wave = "0.019*sech(0.119373*(x-38.0976))^2"
    summary = weir(**strip(shape, cells, -4, 100, gravity=1, bed="max(-1,-x/19.85)", initial_surface=wave,
                           initial_vx=f"-{wave}", bc_xmax_type="outflow", final_time=70)).summary
    assert summary["run_up"] == pytest.approx(2.831 * 19.85 ** 0.5 * 0.019 ** 1.25, rel=0.15)  # Synolakis's law


@both_shapes
@pytest.mark.parametrize("place, skew", [(2, 0), (2.37, 0), (2.5, 0), (2.6, 0.37), (2.7, 1), (2.7, -1)])
def test_thin_levee_holds_a_lake(weir, shape, place, skew):
    distance = f"(x-{place}-{skew}*(y-1))/{np.hypot(1, skew)}"
    summary = weir(**water(shape, (5, 2), 0, (5, 2), bed=f"abs({distance})<1/6 ? 1 : 0", bc_xmax_type="outflow",
                           initial_surface=f"{distance}<0 ? 0.95 : -1", final_time=10)).summary
    assert summary["totals_final"]["mass"] == pytest.approx(summary["totals_initial"]["mass"], rel=1e-13)


@both_shapes
def test_lake_above_the_crest_spills_down_to_it(weir, shape):
    _, at = probe(weir, [(0.3, 0.5)], **water(shape, (4, 1), 0, (4, 1), bed="abs(x-1.37)<1/6 ? 1 : 0", final_time=60,
                                              initial_surface="x<1.37 ? 1.3 : -1", bc_xmax_type="outflow"))
    assert at["surface"][0] == pytest.approx(1, abs=0.01)


@both_shapes
def test_still_lake_has_its_true_volume(weir, shape):
    run = flood(weir, **water(shape, 7, -2, 2, bed="x^2+y^2", initial_surface=1.3, final_time=1))
    assert run.mass == pytest.approx(np.pi * 1.3 ** 2 / 2, rel=1e-3)
    assert run.speed.max() < 1e-12 and run.surface[run.h > 0] == pytest.approx(1.3, abs=1e-12)


def test_hydraulic_jump_settles_on_triangles(weir):
    x = midpoints(100, 7, 17)
    probe(weir, np.c_[x, 0 * x + 0.11],
          **strip("triangle", 40, 7, 17, bed="max(0,0.2-0.05*(x-10)^2)", initial_surface=0.33, final_time=220,
                  bc_xmin_type="discharge", bc_xmin_discharge=0.045, bc_xmax_type="surface", bc_xmax_surface=0.33),
          probe_interval=2)
    depths = np.genfromtxt(weir.folder / "values.csv", delimiter=",", names=True)["h"].reshape(-1, len(x))
    assert np.ptp(depths[-10:], axis=0).max() < 1e-3


def test_rain_alone_is_no_arrival(weir):
    def arrivals(**options):
        return flood(weir, **strip("quadrilateral-tensor", 20, 0, 2000, initial_h="x<200 ? 3 : 0", manning=0.03,
                                   final_time=900, **options)).arrival_time
    dry, rainy = arrivals(), arrivals(rain=0.02 / 3600)
    assert (dry < 0).any() and ((rainy < 0) == (dry < 0)).sum() >= len(dry) - 1
    assert rainy[dry > 100] == pytest.approx(dry[dry > 100], rel=0.1)


@both_shapes
@pytest.mark.parametrize("dam", [15.5, 16, 17, 18.5])
def test_dam_within_a_cell_starts_at_its_own_depth(weir, shape, dam):
    weir(**water(shape, (6, 2), 0, (30, 10), initial_h=f"x<{dam} ? 2 : 0", max_steps=0), output="run")
    assert last_snapshot(weir.folder).h.max() == pytest.approx(2, rel=1e-6)


@both_shapes
def test_maps_at_points_bound_the_water(weir, shape):
    weir(**three_mounds(shape, (15, 6), final_time=12), output="run", output_interval=3)
    snapshots = [h5py.File(path)["VTKHDF"] for path in sorted(weir.folder.glob("run_*.hdf"))]
    points, cells = snapshots[-1]["PointData"], snapshots[-1]["CellData"]
    greatest = points["max_depth"][:]
    assert points["max_surface"][:] == pytest.approx(points["bed"][:] + greatest, abs=1e-12)
    assert max(np.quantile(grid["PointData/h"][:] - greatest, 0.99) for grid in snapshots) < 0.05
    assert (greatest[points["bed"][:] > 2.5] == 0).all() and (points["arrival_time"][:][greatest == 0] == -1).all()
    assert cells["max_surface"][0] == pytest.approx(1.875, rel=2e-3)


def test_no_run_up_without_a_flood(weir):
    assert weir(**lake("triangle", 4)).summary["run_up"] is None


@both_shapes
def test_tide_enters_a_dry_creek_inside_a_cell(weir, shape):
    run, at = probe(weir, [(5, 15)], **water(shape, 3, 0, 30, bed="min(abs(y-15)/2,2)", initial_h=0, manning=0.03,
                                             bc_xmin_type="surface", bc_xmin_surface="min(t/200,1.5)", final_time=400))
    assert at["surface"][0] == pytest.approx(1.5, abs=0.05)
    assert run["rejected_steps"] < 10, "the step must heed the waves across the creek, which meet no face"


def test_inflow_beside_a_film_is_the_same_on_any_ranks(weir):
    case = water("quadrilateral-tensor", 8, 0, 200, bed="0.01*y+0.02*abs(x-100)", initial_h=0, rain=1e-5, degree=1,
                 bc_ymax_type="discharge", bc_ymax_discharge=20, final_time=30)
    assert weir(**case).summary["checksum"] == weir(**case, ranks=3).summary["checksum"]
