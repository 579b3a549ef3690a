"""The moments on the boundaries, and the file of the values along them."""
import math

import numpy as np
import pytest

from bench.weir_bench.problems import box
from tests.support.distorted import distorted, ring
from tests.support.floods import GRAVITY
from tests.support.harness import SOURCE

GAS = dict(equation="euler", initial_rho=1, bc_default_type="wall", max_steps=0)


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def test_moments_of_a_linear_pressure_in_space(weir):
    sides = weir(**box("tetrahedron", 2, 0, (1, 2, 3)), **GAS, initial_p="1+y",
                 moment_point=(5, 1, 1)).summary["boundaries"]
    # On x = 1 the force is 12, and it acts at y = 7/6 and z = 3/2.
    assert [sides["xmax"][f"moment_{axis}"] for axis in "xyz"] == pytest.approx([0, 6, -2], abs=1e-12)


def test_a_dam_far_from_the_origin_is_turned_about_its_end(weir, tmp_path):
    summary = weir(**box("triangle", 3, (5e5, 4e6), (5e5 + 10, 4e6 + 30)), equation="shallow_water", initial_h=2,
                   bc_default_type="wall", moment_point=(5e5, 4e6), max_steps=1, monitor_file="m.csv").summary
    moment = summary["boundaries"]["xmax"]["moment_z"]
    assert moment == pytest.approx(-GRAVITY * 2 * 30 * 15, rel=1e-12)
    assert "moment_x" not in summary["boundaries"]["xmax"]
    assert read(tmp_path / "m.csv")["boundariesxmaxmoment_z"][-1] == moment


def test_an_airfoil_floats_at_its_centroid_and_is_listed_from_its_trailing_edge(weir, tmp_path):
    airfoil = weir(**GAS, dm_plex_filename=SOURCE / "meshes/naca0012.msh", initial_p="200-y", moment_point=(0.25, 0),
                   boundary_file="b.csv").summary["boundaries"]["airfoil"]
    thickness = {0.5: 0.2969, 1: -0.126, 2: -0.3516, 3: 0.2843, 4: -0.1036}
    area, first = (1.2 * sum(c / (power + n) for power, c in thickness.items()) for n in (1, 2))
    assert [airfoil["force_y"], airfoil["moment_z"]] == pytest.approx([area, first - area / 4], rel=1e-4)
    rows = read(tmp_path / "b.csv")
    rows = rows[rows["boundary"] == "airfoil"]
    lower, upper = np.split(rows, [rows["x"].argmin()])
    assert not rows["curve"].any() and np.all(np.diff(lower["x"]) < 0) and np.all(np.diff(upper["x"]) > 0)
    assert np.all(lower["normal_y"][:40] > 0.9) and rows["p"] == pytest.approx(200 - rows["y"], abs=1e-5)


@pytest.mark.sanitize
@pytest.mark.parametrize("name", ["ring", "tetrahedron"])
def test_the_same_bytes_and_moments_on_any_ranks(weir, tmp_path, name):
    mesh = dict(ring(tmp_path, "mixed", 3, 2), dm_refine=1) if name == "ring" else distorted(tmp_path, name, 2)
    one, three = (weir(**mesh, **dict(GAS, max_steps=3), initial_p="x<0.6 ? 1 : 0.1", boundary_file=f"{ranks}.csv",
                       ranks=ranks).summary for ranks in (1, 3))
    assert one["boundaries"] == three["boundaries"]
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()
    rows = read(tmp_path / "1.csv")
    if name == "tetrahedron":
        assert np.all(sum((rows[axis] - 0.5) * rows[f"normal_{axis}"] for axis in "xyz") == pytest.approx(0.5))
        return
    arcs = rows[np.minimum(rows["x"], rows["y"]) > 1e-9]
    radius = np.hypot(arcs["x"], arcs["y"])
    assert sum(arcs[axis] * arcs[f"normal_{axis}"] for axis in "xy") / radius == pytest.approx(np.sign(radius - 1.2))
    assert len(set(arcs["curve"])) == 2
    for curve in set(arcs["curve"]):
        part = arcs[arcs["curve"] == curve]
        turn = np.diff(np.arctan2(part["y"], part["x"])) * math.copysign(1, np.hypot(part["x"], part["y"])[0] - 1.2)
        assert np.all(turn > 0)


def test_the_ends_of_a_tube(weir, tmp_path):
    summary = weir(**box("segment", 4), **GAS, initial_p="1+x", boundary_file="b.csv").summary
    rows = read(tmp_path / "b.csv")
    assert list(rows["normal_x"]) == [-1, 1] and rows["p"] == pytest.approx([1, 2])
    assert "moment_z" not in summary["boundaries"]["xmin"]


def test_faults(weir):
    square = dict(box("triangle", 2), **GAS, initial_p=1)
    assert "needs 2 coordinates" in weir.fault(**square, moment_point=(1, 2, 3))
    assert "-boundary_file: cannot write" in weir.fault(**square, boundary_file="none/b.csv")
    assert "no boundary" in weir.fault(**dict(square, bc_default_type=None), dm_plex_box_bd="periodic,periodic",
                                       boundary_file="b.csv")
