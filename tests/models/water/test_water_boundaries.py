"""Water that enters and leaves: rivers, rain, open seas, and data that varies in time."""
import numpy as np
import pytest

from tests.support.floods import GRAVITY, SHAPES_2D, flood, lake, normal_depth, river, strip, water, width
from tests.support.gas_cases import midpoints, probe


both_shapes = pytest.mark.parametrize("shape", SHAPES_2D)
all_shapes = pytest.mark.parametrize("shape", ["segment", *SHAPES_2D])


@all_shapes
@pytest.mark.parametrize("discharge, slope, length, time", [(2, 1e-3, 1000, 6000), (2, 0.02, 100, 100),
                                                            (0.02, 0.01, 100, 800), (1e-3, 0.05, 100, 2000)],
                         ids=["deep", "rapid", "shallow", "film"])
def test_normal_depth(weir, shape, discharge, slope, length, time):
    case = river(shape, 10, length, discharge, slope, final_time=time)
    run = flood(weir, **case)
    ratio = run.mass / (length * width(case) * normal_depth(discharge, slope, 0.03))
    print(f"\nnormal depth, {shape}, q {discharge}, slope {slope}: {ratio:.5f}")
    assert ratio == pytest.approx(1, abs=0.02)


@both_shapes
def test_river_between_dry_banks(weir, shape):
    run = flood(weir, **water(shape, (5, 8), (0, -20), (300, 20), bed="(y/10)^2-0.001*x", manning=0.03, initial_h=0,
                              bc_xmin_type="discharge", bc_xmin_discharge=10, bc_xmax_type="outflow", final_time=1500))
    y, depths = np.linspace(-20, 20, 2001), np.linspace(0.1, 3, 300)
    carried = [40 * (np.maximum(depth - (y / 10) ** 2, 0) ** (5 / 3)).mean() * 0.001 ** 0.5 / 0.03 for depth in depths]
    assert run.mass / 300 == pytest.approx(40 / 3 * np.interp(10, carried, depths) ** 1.5, rel=0.1)
    assert run.max_depth[abs(run.y.reshape(run.cells, -1).mean(axis=1)) > 15].max() == 0


@all_shapes
@pytest.mark.parametrize("time", [100, 200, 1200])
def test_kinematic_wave(weir, shape, time):
    """The water that is stored on a plane, which is the rain less the integral of the hydrograph."""
    case = strip(shape, 20, 0, 100, bed="-0.05*x", manning=0.03, rain=3e-5, initial_h=0, bc_xmax_type="outflow")
    depth = np.minimum(3e-5 * time, normal_depth(3e-5 * np.linspace(0, 100, 10001), 0.05, 0.03))
    ratio = flood(weir, **case, final_time=time).mass / (depth.mean() * 100 * width(case))
    print(f"\nkinematic wave, {shape}, t {time}: {ratio:.3f}")
    assert ratio == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("shape", ["segment", "quadrilateral-tensor"])
@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("slope, length, time", [(0.05, 100, 200), (0.2, 100, 600), (0.05, 1000, 4000)])
def test_runoff_has_no_roll_waves_from_stiff_friction(weir, shape, degree, slope, length, time):
    """They would leave the volume nearly right, so this looks at the depth. No output shortens the steps."""
    x = midpoints(200, 0, length)
    case = strip(shape, 20, 0, length, bed=f"-{slope}*x", manning=0.03, rain=3e-5, initial_h=0, bc_xmax_type="outflow")
    points = x if shape == "segment" else np.c_[x, 0 * x + 0.4 * width(case)]
    _, at = probe(weir, points, **case, degree=degree, final_time=time)
    depth = np.minimum(3e-5 * time, normal_depth(3e-5 * x, slope, 0.03))
    assert np.abs(at["h"] - depth).sum() < 0.02 * depth.sum()


@all_shapes
def test_wave_leaves(weir, shape):
    run = flood(weir, **strip(shape, 30, 0, 10, initial_h="1+0.1*exp(-2*(x-5)^2)", bc_xmin_type="outflow",
                              bc_xmax_type="outflow", final_time=5))
    print(f"\nleft behind, {shape}: {abs(run.surface - 1).max() / 0.1:.1e}")
    assert abs(run.surface - 1).max() < 1e-4


@both_shapes
@pytest.mark.parametrize("condition", [dict(type="outflow"), dict(type="surface", surface=0.5),
                                       dict(type="discharge", discharge=0)], ids=lambda condition: condition["type"])
def test_open_lake_stays_at_rest(weir, shape, condition):
    run = flood(weir, **lake(shape, 8, **{f"bc_default_{name}": value for name, value in condition.items()}))
    assert (run.h * run.speed).max() < 1e-12


@both_shapes
def test_open_sea_keeps_its_level(weir, shape):
    run = flood(weir, **water(shape, 6, 0, 1, bed="x+0.1*y", bc_default_type="outflow", manning=0.02, final_time=10,
                              initial_surface="0.7+1e-3*exp(-50*((x-0.3)^2+(y-0.5)^2))"))
    assert abs(run.surface[run.h > 0.1] - 0.7).max() < 1e-4


@all_shapes
def test_state_floods_a_dry_channel(weir, shape):
    run = flood(weir, **strip(shape, 20, 0, 10, initial_h=0, bc_xmin_type="state", bc_xmin_h=0.1, bc_xmin_vx=3,
                              bc_xmax_type="outflow", exact_h=0.1, final_time=10))
    assert run.error < 1e-10


@both_shapes
@pytest.mark.parametrize("source, volume", [
    (dict(bc_xmin_type="discharge", bc_xmin_discharge="t>700 && t<705 ? 0.1 : 0"), 0.5),
    (dict(bc_xmin_type="discharge", bc_xmin_discharge="1e-5*t", rain="1e-6*x"), 5 + 0.5),
    (dict(bc_xmin_type="discharge", bc_xmin_file="inflow.txt"), 1.75),
    (dict(rain="t>=700 && t<730 ? 2e-5*y : 0"), 0.3)], ids=["pulse", "ramp", "table", "storm"])
def test_volume_balance(weir, tmp_path, shape, source, volume):
    (tmp_path / "inflow.txt").write_text("0 0\n900 0\n900 0.1\n910 0.1\n920 0.05\n920 0\n")
    basin = water(shape, 3, 0, 10, bed="0.1*x+0.02*y", initial_h=0, manning=0.03, final_time=1000)
    run = flood(weir, **basin, **source)
    assert run.gain == pytest.approx(volume, rel=1e-12)


@both_shapes
def test_tide_fills_a_beach_and_a_pump_empties_it(weir, tmp_path, shape):
    (tmp_path / "tide.txt").write_text("0 -1\n50 0.5\n")
    beach = water(shape, 4, 0, 10, bed="0.1*x", manning=0.03, final_time=200)
    flood(weir, **beach, initial_h=0, bc_xmin_type="surface", bc_xmin_file="tide.txt", monitor_file="m.csv",
          monitor_interval=0.5)
    volumes = np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)["mass"]
    assert volumes[-200:].mean() == pytest.approx(12.5, rel=0.01)  # the basin still swings
    assert flood(weir, **beach, initial_surface=0.5, bc_xmin_type="discharge", bc_xmin_discharge=-1).mass < 0.05


def test_table_of_calendar_times(weir, tmp_path):
    (tmp_path / "tide.txt").write_text("1700000000 1\n1700003600 2\n")
    message = weir.fault(**lake("segment", bc_xmin_type="surface", bc_xmin_file="tide.txt"))
    assert "tide.txt" in message and "1700000000" in message


@both_shapes
def test_any_number_of_ranks_and_a_restart(weir, shape):
    case = water(shape, (6, 7), (0, -20), (100, 20), bed="(y/10)^2-0.01*x+0.2*sin(x*y/50)", manning="0.03+1e-4*x",
                 initial_surface=-0.5, rain="t<9 ? 1e-3 : 0", bc_xmin_type="discharge", bc_xmin_discharge="t",
                 bc_xmax_type="outflow", bc_ymin_type="surface", bc_ymin_surface="3.3+0.1*sin(t)", final_time=20)
    whole = weir(**case).summary
    assert whole["steps"] > 40
    weir(**case, ranks=3, max_steps=30, checkpoint="half.h5")
    resumed = weir(**case, ranks=2, restart="half.h5").summary
    assert [resumed[key] for key in ("checksum", "steps")] == [whole[key] for key in ("checksum", "steps")]


@pytest.mark.parametrize("shape", ["segment", "triangle"])
def test_a_wave_comes_in_and_its_reflection_leaves(weir, shape):
    pulse = "(T > 0 && T < 200 ? 0.001*sin(pi*T/200)^2 : 0)"
    case = strip(shape, 25, 0, 5000, bed=-10, initial_surface=0, bc_xmin_type="wave",
                 bc_xmin_surface=pulse.replace("T", "t"))
    run = flood(weir, **case, exact_h="10 + " + pulse.replace("T", f"(t - x/{(10 * GRAVITY) ** 0.5})"), final_time=300)
    assert run.errors["h"]["linf"] < 1e-5
    assert abs(flood(weir, **case, final_time=1400).surface).max() < 1e-6


def test_a_wave_boundary_keeps_a_lake_at_rest(weir):
    assert flood(weir, **lake("triangle", 6, bc_default_type="wave", bc_default_surface=0.5)).speed.max() < 1e-13


VALLEYS = water("quadrilateral-tensor", 10, 0, 400, bed="0.002*(400 - x) + min(abs(y - 100)/10 + 2, abs(y - 300)/10)",
                initial_h=0, manning=0.03, bc_xmin_type="discharge", final_time=60)


@pytest.mark.parametrize("options, ranks", [
    ({"bc_xmin_discharge": "abs(y - 100) < 40 ? t/1.5 : 0"}, 1),
    ({"bc_xmin_discharge": 20, "bc_xmin_where": "abs(y - 100) < 40"}, 3)])
def test_discharge_on_part_of_a_side(weir, options, ranks):
    run = flood(weir, **VALLEYS, **options, ranks=ranks)
    assert run.gain == pytest.approx(1200, rel=1e-12) and not run.h[run.y > 200].any()


@pytest.mark.parametrize("options, words", [
    ({"bc_xmin_discharge": "y/100"}, "is the whole boundary's inflow"),
    ({"bc_xmin_discharge": "y < t ? 1 : 0"}, "is the whole boundary's inflow"),
    ({"bc_xmin_discharge": 1, "bc_xmin_where": "abs(y - 120) < 1"}, "leaves no node of the boundary open")])
def test_a_part_that_is_none_is_refused(weir, options, words):
    assert words in weir.fault(**VALLEYS, **options, ranks=2)
