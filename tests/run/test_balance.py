"""Rebalancing evens out the ranks' work, and changes no result."""
import re
import subprocess

import h5py
import numpy as np
import pytest

from bench.weir_bench.problems import box
from tests.support.harness import SOURCE
from tests.support.run_cases import results

BLAST = dict(equation="euler", initial_rho=1, initial_p="hypot(x, y) < 0.15 ? 10 : 1e-3", local_steps=1)
CASES = {
    "curved": dict(BLAST, dm_plex_filename=SOURCE / "meshes/cylinder.msh", initial_p="hypot(x + 1.5, y) < 0.3 ? 9 : 1",
                   bc_default_type="outflow", degree=1),
    "rings": dict(box("quadrilateral-tensor", 12), **BLAST, axisymmetric=1, bc_default_type="wall",
                  source_energy="-1e3*(x > 0.9)*(t < 1e-3)"),
    "periodic": dict(box("tetrahedron", 3), equation="burgers", dm_plex_box_bd="periodic,periodic,periodic", degree=1,
                     initial_u="x < 0.4 ? 2 : 0.1", local_steps=1),
    "flood": dict(box("triangle", 10, 0, 100), equation="shallow_water", bed_file="bed.asc", manning=0.03,
                  initial_surface="hypot(x, y) < 35 ? 9 : 0", rain="1e-4*(y > 80)", bc_default_type="wall",
                  bc_xmax_type="discharge", bc_xmax_discharge=5, section_s=(0, 50, 50, 0), local_steps=1),
    "tracers": dict(box("segment", 70), **dict(BLAST, local_steps=None), tracers="dye", initial_dye="x < 0.1",
                    bc_default_type="wall"),
}
POINTS = dict(curved="x,y\n-1.4,0.2\n", periodic="x,y,z\n0.7,0.6,0.5\n", tracers="x\n0.2\n")


def write_bed(folder, slope=0.5):
    rows = "\n".join(" ".join(str(slope * i + np.sin(i * j)) for i in range(12)) for j in range(12))
    (folder / "bed.asc").write_text(f"ncols 12\nnrows 12\nxllcorner -10\nyllcorner -10\ncellsize 10\n{rows}\n")


def imbalance(run):
    found = re.search(r"imbalance (\S+): .* with (\d+) rebalancing", run.stdout)
    return float(found[1]), int(found[2])


@pytest.mark.sanitize
@pytest.mark.parametrize("name", CASES)
def test_no_result_depends_on_it(weir, tmp_path, name):
    write_bed(tmp_path)
    (tmp_path / "points.csv").write_text(POINTS.get(name, "x,y\n0.7,0.6\n"))

    def run(ranks, period):
        done = weir(**CASES[name], ranks=ranks, rebalance_steps=period, max_steps=10, output="run",
                    probe_points="points.csv", probe_file="probes.csv", monitor_file="monitor.csv")
        with h5py.File(tmp_path / "run_0001.hdf") as file:
            cells = {key: data[:].tobytes() for key, data in file["VTKHDF/CellData"].items()}
        return (results(done.summary), done.stderr, cells,
                [(tmp_path / table).read_text() for table in ("probes.csv", "monitor.csv")])
    assert run(3, 3) == run(1, 0)


def test_ranks_come_to_share_a_blast_in_a_corner(weir):
    case = dict(box("quadrilateral-tensor", 48), **BLAST, bc_default_type="wall", degree=1, ranks=2, final_time=0.12)
    fixed, default = weir(**case, rebalance_steps=0), weir(**case)
    assert imbalance(fixed) > (1.7, 0) and imbalance(fixed)[1] == 0
    assert imbalance(default)[1] > 0
    # The clock may put off a second rebalancing, so the figure is that of a fixed period.
    assert imbalance(weir(**case, rebalance_steps=5))[0] < 1.35
    assert results(default.summary) == results(fixed.summary)


def test_even_work_is_left_alone(weir):
    run = weir(**box("quadrilateral-tensor", 32), equation="euler", initial_rho=1, initial_p="2 + sin(x + y)", degree=1,
               bc_default_type="wall", max_steps=100, ranks=2)
    assert imbalance(run) == (1, 0)


def test_a_raster_that_changes_during_the_run_is_not_read_again(weir, tmp_path):
    write_bed(tmp_path)
    case = dict(CASES["flood"], max_steps=4, rebalance_steps=1)
    wanted = weir(**case).summary
    # The run waits for its list of probes, which it reads after the raster.
    subprocess.run(["mkfifo", tmp_path / "points.csv"], check=True)
    with subprocess.Popen(weir.command(**case, probe_points="points.csv", probe_file="probes.csv", summary="s.json"),
                          cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        with open(tmp_path / "points.csv", "w") as points:
            write_bed(tmp_path, 0.25)
            points.write("x,y\n1,1\n")
        errors = process.communicate(timeout=300)[1]
    assert process.returncode == 0 and errors.count("without rebalancing") == 1
    assert wanted["checksum"] in (tmp_path / "s.json").read_text()


def test_the_notes_of_the_set_up_are_not_repeated(weir, tmp_path):
    (tmp_path / "rain.csv").write_text("date,rain (mm/h)\n2024-03-01 06:00,10\n2024-03-01 07:00,0\n")
    run = weir(**box("segment", 8), equation="shallow_water", initial_h=1, rain_file="rain.csv", max_steps=3,
               bc_default_type="wall", rebalance_steps=1)
    assert run.stdout.count("note: t = 0") == 1


def test_a_steady_march_keeps_its_cells(weir):
    assert "-steady" in weir.fault(**CASES["tracers"], steady=1e-3, rebalance_steps=5)
