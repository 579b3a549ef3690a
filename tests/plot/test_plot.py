"""weir-plot draws the right values in the right places."""
import sys

import h5py
import numpy as np
import pytest
from weir_plot import Fault, fields, main, measured, raster, snapshot

from tests.support.run_cases import GAS, WAVE, read_rows


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Returns the figure for a command line."""
    def figure(words):
        monkeypatch.setattr(sys, "argv", ["weir-plot", "--dpi", "30", *words.split()])
        return main.draw(main.parse_options())
    monkeypatch.chdir(tmp_path)
    return figure


@pytest.mark.parametrize("faces", ["3,2", "2,2,2"])
@pytest.mark.parametrize("simplex", [0, 1])
def test_every_pixel_has_its_value(weir, tmp_path, faces, simplex):
    weir(equation="burgers", dm_plex_box_faces=faces, dm_plex_simplex=simplex, bc_default_type="outflow",
         initial_u="1 + x*x + 2*y*z + y", final_time=0, output="s")
    file = snapshot.Snapshot(tmp_path / "s_0000.hdf")
    z = 0.5 if file.dim == 3 else 0  # on the faces of cells
    pieces = fields.slice_pieces(file, ["u"], 2, z) if z else file.pieces(["u"], np.arange(len(file.types)), 10000)
    (image,), cells = raster.rasterise(pieces, [0, 1], np.zeros(2), np.ones(2), np.array([60, 40]))
    x, y = np.meshgrid((np.arange(60) + 0.5) / 60, (np.arange(40) + 0.5) / 40)
    assert image == pytest.approx(1 + x * x + 2 * y * z + y, abs=1e-3)  # the pieces are linear
    assert cells.min() >= 0


@pytest.mark.parametrize("faces", ["3,2", "3,1,1"])
@pytest.mark.parametrize("simplex", [0, 1])
def test_every_pixel_of_a_troubled_cell_has_its_subcells_value(weir, tmp_path, faces, simplex):
    shift = np.array([7e-4, 1e-3])  # keeps the pixels off the subcells' faces
    x, y = np.meshgrid((np.arange(23) + 0.5) / 23 + shift[0], (np.arange(14) + 0.5) / 14 + shift[1])
    dim, z = faces.count(",") + 1, 0.4321
    np.savetxt(tmp_path / "points.csv", np.column_stack([x.ravel(), y.ravel(), z + 0 * x.ravel()])[:, :dim],
               delimiter=",", header=",".join("xyz"[:dim]), comments="")
    weir(equation="burgers", dm_plex_box_faces=faces, dm_plex_simplex=simplex, bc_default_type="outflow",
         initial_u="x < 0.45 ? 3 + y + z : 1 - y/2", final_time=0, output="s", probe_points="points.csv",
         probe_file="p.csv")
    file, names = snapshot.Snapshot(tmp_path / "s_0000.hdf"), ["u", "troubled"]
    pieces = fields.slice_pieces(file, names, 2, z) if dim == 3 else file.pieces(names, np.arange(len(file.types)), 999)
    (image, troubled), _ = raster.rasterise(pieces, [0, 1], shift, 1 + shift, np.array([23, 14]))
    assert image.ravel() == pytest.approx([float(row["u"]) for row in read_rows(tmp_path / "p.csv")], abs=1e-6)
    assert troubled[:, 10] == pytest.approx(1) and troubled[:, np.abs(x[0] - 0.5) > 1 / 6] == pytest.approx(0)


def as_released(path):
    """Takes out what the first release did not write."""
    with h5py.File(path, "r+") as file:
        del file["Weir/Subcells"], file["VTKHDF/CellData/troubled"], file["VTKHDF/PointData/mach"]


@pytest.mark.parametrize("faces", ["20", "20,2", "20,1,1"])
@pytest.mark.parametrize("old", [False, True])
def test_schlieren_is_dark_at_the_jump_alone(weir, tmp_path, draw, faces, old):
    jump = 0.3 if old else 0.32
    weir(**{**GAS, "dm_plex_box_faces": faces, "initial_rho": f"x < {jump} ? 1 : 4", "initial_p": 1}, final_time=0,
         output="s")
    if old:
        as_released(tmp_path / "s_0000.hdf")
    picture = draw("s -v schlieren").axes[-1].images[0].get_array()
    shade, x = np.atleast_3d(picture)[..., 0], np.linspace(0, 1, picture.shape[1])
    assert np.average(x, weights=1 - shade.mean(axis=0)) == pytest.approx(jump, abs=0.005)
    assert shade[:, np.abs(x - jump).argmin()].max() < 0.05
    assert shade[:, np.abs(x - jump) > 0.06].min() > 0.98


def test_mach_number_and_troubled_cells_of_an_old_snapshot(weir, tmp_path, draw):
    weir(equation="euler", gamma=1.25, dm_plex_box_faces=4, bc_default_type="outflow", initial_rho=5, initial_p=16,
         initial_vx="1 + x", final_time=0, output="s")
    lines = [draw("s -v mach").axes[0].lines[0]]
    as_released(tmp_path / "s_0000.hdf")
    with pytest.raises(Fault, match="--gamma"):
        draw("s -v mach")
    for line in [*lines, draw("s -v mach --gamma 1.25").axes[0].lines[0]]:
        assert line.get_ydata() == pytest.approx((1 + line.get_xdata()) / 2)
    assert not draw("s -v troubled").axes[0].lines[0].get_ydata().any()


def test_program_writes_a_png(weir, program, tmp_path):
    weir(**GAS, final_time=0.01, output="s")
    run = program("weir-plot", "s.hdf.series -o out.png --log --mesh --dpi 40")
    assert (run.status, run.stderr) == (0, "")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert program("weir-plot", "s.hdf.series -o part.png --window 0.1 0.5 0.1 0.2 --dpi 40").status == 0
    assert (tmp_path / "part.png").stat().st_size < (tmp_path / "out.png").stat().st_size
    assert "misses the mesh" in program("weir-plot", "s.hdf.series --window 50 51 50 51").stderr
    run = program("weir-plot", "s_0000.hdf -v h")
    assert run.status == 1 and run.stderr.startswith("weir-plot: --variable: there is no h. The snapshot has ")


def test_line_of_the_time_asked_for(weir, draw):
    weir(**WAVE, degree=4, final_time=0.2, output="s", output_interval=0.1)
    x, u = draw("s --time 0.12").axes[0].lines[0].get_data()
    assert u == pytest.approx(2 + np.sin(2 * np.pi * (x - 0.1)), abs=1e-4)
    assert (x[0], x[-1]) == pytest.approx((0, 1))


def test_no_negative_values_between_positive_nodes(weir, tmp_path, draw):
    weir(**WAVE, final_time=0, output="s")
    with h5py.File(tmp_path / "s_0000.hdf", "r+") as file:
        file["VTKHDF/PointData/u"][:] = [1e-6, 1, 1e-6] * 16
    assert draw("s").axes[0].lines[0].get_ydata().min() == pytest.approx(1e-6)


@pytest.mark.parametrize("variable, shore", [("h", 0.5), ("surface", 0.5), ("arrival_time", 0.75), ("max_depth", 0.75)])
def test_dry_land_is_land(weir, tmp_path, draw, variable, shore):
    """A beach on which the water has been higher than it is now."""
    weir(equation="burgers", dm_plex_box_faces="8,2", bc_default_type="outflow", initial_u="x", final_time=0,
         output="s")
    with h5py.File(tmp_path / "s_0000.hdf", "r+") as file:
        data = file["VTKHDF/PointData"]
        x = data["u"][:]
        data.update(bed=x, h=np.maximum(0.5 - x, 0), surface=np.maximum(x, 0.5), max_depth=np.maximum(0.75 - x, 0),
                    arrival_time=np.where(x < 0.75, x, -1))
    picture = draw(f"s -v {variable} --colormap winter").axes[-1].images[0].get_array()
    earthy, x = picture[..., 0] > picture[..., 2], np.linspace(0, 1, picture.shape[1])
    assert earthy[:, x > shore + 0.05].all() and not earthy[:, x < shore - 0.05].any()


PROBE_FILE = "t,name,x,y,z,h,surface\n" + "".join(f"{t},{name},0,0,0,1,{0.01 * t * k}\n" for t in range(3)
                                                  for k, name in enumerate(["a", "'=b"], 1))


def test_histories_of_a_file_that_is_being_written(tmp_path, draw):
    (tmp_path / "p.csv").write_text(PROBE_FILE + "3,a,0")
    lines = draw("p.csv").axes[1].lines
    assert [(line.get_label(), list(line.get_ydata())) for line in lines] == [("a", [0, 0.01, 0.02]),
                                                                              ("=b", [0, 0.02, 0.04])]


def test_profile_along_many_probes(tmp_path, draw):
    rows = [f"{t},p{i},0,{i},0,{t * i}\n" for t in (0, 2) for i in range(20)]
    (tmp_path / "p.csv").write_text("t,name,x,y,z,u\n" + "".join(rows))
    panel = draw("p.csv").axes[0]
    assert panel.get_xlabel() == "y" and list(panel.lines[0].get_ydata()) == [2 * i for i in range(20)]


def test_measurements_meet_their_probes(tmp_path, draw, capsys):
    (tmp_path / "p.csv").write_text(PROBE_FILE)
    (tmp_path / "m.txt").write_text("time\t=B(cm)\tA (mm)\n0.5\t2\t5\n1.5\t2\t15\n9\t0\t0\n")
    assert len(draw("p.csv --measured m.txt").axes) == 2
    differences = {line.split(":")[0]: float(line.split()[4]) for line in capsys.readouterr().out.splitlines()}
    assert differences == pytest.approx({"a": 0, "=b": 0.01})


@pytest.mark.parametrize("data", [
    b"t,g\n0,1.5\n1,2.5\n", b"\xef\xbb\xbft;g\r\n0;1,5\r\n1;2,5", "t\tg\n0\t1,5\n1\t2,5\n".encode("utf-16"),
    b"Gauges, 2004\n\n# t g\n 0  0.15D+01\n\n 1  2.5\n", b'"t","g"\n0,"1,5"\n0.5,\n1,"2,5"\n',
    b"g,Time,note\ncm,s,\n150,0,calm\n250,1,\n"])
def test_measurements_as_people_save_them(tmp_path, data):
    (tmp_path / "m").write_bytes(data)
    gauge, = measured.read_gauges(tmp_path / "m", None)
    assert (gauge.name, list(gauge.times), list(gauge.values)) == ("g", [0, 1], [1.5, 2.5])


def test_bad_row_of_measurements(tmp_path):
    (tmp_path / "m").write_text("t,g\n0,1\n1,2,3\n")
    with pytest.raises(Fault, match="m:3: "):
        measured.read_gauges(tmp_path / "m", None)


def test_monitor_file(weir, draw, tmp_path):
    summary = weir(equation="shallow_water", dm_plex_box_faces=8, initial_h=1, rain=0.5, section_mid=0.5,
                   bc_xmin_type="discharge", bc_xmin_discharge=0.25, bc_xmax_type="wall", final_time=0.1,
                   monitor_file="m.csv").summary
    with open(tmp_path / "m.csv", "a") as file:
        file.write("0.2,9")  # a row that is being written
    budget, flows, residual = ({line.get_label(): line.get_ydata()[-1] for line in panel.lines}
                               for panel in draw("m.csv").axes)
    assert budget == pytest.approx({"boundaries": 0.025, "rain": 0.05, "in all": 0.075})
    assert flows == {"xmin": pytest.approx(-0.25), "section mid": summary["sections"]["mid"]["discharge"]}
    assert list(residual) == ["residual"]
    assert [line.get_label() for line in draw("m.csv -v force_x").axes[0].lines] == ["xmin", "xmax"]
    with pytest.raises(Fault, match="there is no lift"):
        draw("m.csv -v lift")


def test_boundary_file(weir, draw):
    weir(equation="euler", dm_plex_box_faces="4,2", initial_rho=1, initial_p="1+x+2*y", bc_default_type="wall",
         max_steps=0, boundary_file="b.csv")
    assert [line.get_label() for line in draw("b.csv").axes[0].lines] == ["xmin", "xmax", "ymin", "ymax"]
    panel, = draw("b.csv --boundary ymin --free-stream 2 3 1").axes
    assert panel.yaxis_inverted() and panel.lines[0].get_ydata() == pytest.approx(panel.lines[0].get_xdata() / 9)
    panel, = draw("b.csv --boundary xmax -v p").axes
    assert panel.get_xlabel() == "y" and panel.lines[0].get_ydata() == pytest.approx(2 + 2 * panel.lines[0].get_xdata())
    assert draw("b.csv --boundary ymax --along length -v speed").axes[0].lines[0].get_xdata()[-1] == pytest.approx(0.95)
    for arguments, words in (("--boundary wing", "there is no wing"), ("-v cp", "--free-stream"), ("-v h", "no h")):
        with pytest.raises(Fault, match=words):
            draw(f"b.csv {arguments}")
