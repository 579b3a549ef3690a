"""-start_from: the solution and its totals carry over to another degree or a finer level, on any number of ranks."""
import h5py
import pytest

from bench.weir_bench.problems import box, sod
from tests.support.distorted import distorted, ring
from tests.support.harness import SOURCE

REST = dict(equation="euler", initial_rho=1, initial_p=1, bc_default_type="wall")
BLAST = dict(REST, initial_rho="x+0.6*y<1.1 ? 1 : 1e-6", initial_p="x+0.6*y<1.1 ? 1 : 1e-9", initial_vy=0.3)


def cells(name, folder):
    kind, _, shape = name.partition(" ")
    return {"box": lambda: box(shape, 2 if "hedron" in shape else (3, 2)), "file": lambda: distorted(folder, shape, 2),
            "curved": lambda: ring(folder, shape, 2, 2)}[kind]()


def assert_same_totals(earlier, later):
    assert later["totals_initial"] == pytest.approx(earlier["totals_final"], rel=1e-13,
                                                    abs=1e-14 * earlier["totals_final"]["energy"])


@pytest.mark.parametrize("name, levels", [("box triangle", 2), ("box tetrahedron", 2), ("box hexahedron-total", 1),
                                          ("file mixed-total", 2), ("file tetrahedron", 2)])
def test_a_polynomial_carries_over_exactly(weir, tmp_path, name, levels):
    mesh, density = cells(name, tmp_path), "2+x-0.5*y+0.3*z"
    weir(**mesh, **dict(REST, initial_rho=density), degree=2, max_steps=0, checkpoint="c.h5")
    summary = weir(**dict(mesh, space="tensor"), **REST, exact_rho=density, degree=1, dm_refine=levels, max_steps=0,
                   start_from="c.h5").summary
    assert summary["errors"]["rho"]["linf"] < 1e-13


@pytest.mark.sanitize
@pytest.mark.parametrize("name, before, after, levels", [
    ("box triangle", 2, 3, 1), ("curved mixed-tensor", 4, 1, 1), ("curved quadrilateral-total", 1, 4, 0),
    ("file hexahedron-tensor", 2, 0, 1)])
def test_a_front_at_a_vacuum_keeps_its_totals_on_any_ranks(weir, tmp_path, name, before, after, levels):
    case = dict(cells(name, tmp_path), **BLAST)
    earlier = weir(**case, degree=before, max_steps=4, checkpoint="c.h5").summary
    with h5py.File(tmp_path / "c.h5") as file:
        assert file.attrs["troubled_cells"] > 0
    one, three = (weir(**case, degree=after, dm_refine=levels, start_from="c.h5", max_steps=4, ranks=ranks).summary
                  for ranks in (1, 3))
    assert_same_totals(earlier, one)
    assert one["checksum"] == three["checksum"] and min(one["min_average"].values()) > 0
    assert one["steps"] == 4 and one["totals_final"]["mass"] == pytest.approx(one["totals_initial"]["mass"], rel=1e-13)


def test_a_shock_tube_goes_on_from_a_coarser_level_and_then_restarts(weir):
    tube = dict(sod(), **box("segment", 50))
    coarse = weir(**tube).summary["errors"]["rho"]["l1"]
    weir(**dict(tube, final_time=0.05), checkpoint="coarse.h5")
    rest = dict(tube, final_time=tube["final_time"] - 0.05, exact_rho=tube["exact_rho"].replace("/t", "/(t+0.05)"),
                dm_refine=2, degree=3, start_from="coarse.h5")
    whole = weir(**rest).summary
    assert whole["time"] == rest["final_time"] and whole["errors"]["rho"]["l1"] < coarse
    weir(**rest, max_steps=9, checkpoint="fine.h5")
    resumed = weir(**rest, restart="fine.h5").summary
    assert all(resumed[key] == whole[key] for key in ("checksum", "steps", "totals_initial", "inflow"))


@pytest.mark.parametrize("name", ["v1", "v2-triangles"])
def test_files_of_released_formats(weir, name):
    case, stored = (SOURCE / "tests/data" / f"checkpoint-{name}.{ending}" for ending in ("yaml", "h5"))
    assert_same_totals(weir(case, restart=stored, max_steps=0).summary,
                       weir(case, start_from=stored, degree=1, dm_refine=1, max_steps=0).summary)


@pytest.mark.parametrize("name", ["box quadrilateral-tensor", "curved mixed-total"])
def test_a_body_of_revolution_keeps_its_totals(weir, tmp_path, name):
    case = dict(cells(name, tmp_path), **BLAST, axisymmetric=1, max_steps=4)
    assert_same_totals(weir(**case, degree=3, checkpoint="c.h5").summary,
                       weir(**case, degree=1, dm_refine=1, start_from="c.h5").summary)


def test_a_scalar_brings_its_range(weir):
    case = dict(box("segment", 8, periodic=True), equation="advection", velocity_x=1, max_steps=2)
    weir(**case, initial_u="sin(2*pi*x)", checkpoint="c.h5")
    assert weir(**case, initial_u=1, dm_refine=1, start_from="c.h5").summary["min_average"]["u"] < -0.9
    assert "does not admit" in weir.fault(**case, initial_u=1, bounds=(0, 1), start_from="c.h5")


@pytest.mark.parametrize("degree", [1, 3])
def test_a_tracer_from_an_inlet_keeps_its_bounds(weir, tmp_path, degree):
    case = dict(box("triangle", (5, 3)), **REST, tracers="dye", initial_dye=0, degree=degree, bc_xmin_type="inlet",
                bc_xmin_total_rho=2, bc_xmin_total_p=2, bc_xmin_dye="y<0.5", bc_xmax_type="outlet", bc_xmax_p=1)
    earlier = weir(**case, final_time=0.6, checkpoint="c.h5").summary
    case.update(degree=2, dm_refine=2, start_from="c.h5", max_steps=2)
    assert_same_totals(earlier, weir(**case, output="run").summary)
    with h5py.File(tmp_path / "run_0000.hdf") as file:
        dye = file["VTKHDF/CellData/dye_average"][:]
    assert -1e-12 < dye.min() and 0.9 < dye.max() < 1 + 1e-12
    assert "the tracer dye" in weir.fault(**dict(case, bc_xmin_dye=0.5))


def test_refusals(weir, tmp_path):
    case = dict(box("triangle", 2), **REST, max_steps=0)
    weir(**case, dm_refine=1, checkpoint="c.h5")
    case.update(start_from="c.h5", dm_refine=2)
    assert "-dm_refine has not made" in weir.fault(**dict(case, dm_refine=0))
    assert "another mesh" in weir.fault(**dict(case, dm_plex_box_upper=(1, 2)), ranks=3)
    assert "would replace" in weir.fault(**case, checkpoint="c.h5")
    assert "-start_from: cannot read" in weir.fault(**dict(case, start_from="none.h5"))
    water = dict(box("triangle", 4), equation="shallow_water", initial_h=1, bc_default_type="wall", max_steps=0)
    assert "for the equation euler" in weir.fault(**water, start_from="c.h5")
    weir(**water, checkpoint="w.h5")
    assert "not for shallow water" in weir.fault(**water, start_from="w.h5")
    with h5py.File(tmp_path / "c.h5", "r+") as file:
        file["records"][5, 0] += 1e-9
    assert "checksum" in weir.fault(**case)


@pytest.mark.parametrize("option", ["restart", "start_from"])
def test_tracers_keep_their_names(weir, option):
    case = dict(dm_plex_box_faces=4, equation="euler", initial_rho=1, initial_p=1, initial_a="x", initial_b=1,
                bc_default_type="wall", final_time=0)
    weir(**case, tracers="a,b", checkpoint="saved.h5")
    weir(**case, tracers="a,b", **{option: "saved.h5"})
    assert "-tracers a,b" in weir.fault(**case, tracers="b,a", **{option: "saved.h5"})
