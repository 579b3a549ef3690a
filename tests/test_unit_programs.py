"""Runs each cmocka program in tests/unit on one rank."""
import pytest
from conftest import BUILD, SOURCE, execute

PROGRAMS = sorted(path.stem for path in (SOURCE / "tests/unit").glob("*.c") if "cmocka_run_group" in path.read_text())


@pytest.mark.sanitize
@pytest.mark.parametrize("name", PROGRAMS)
def test_unit_program(name, tmp_path):
    run = execute([BUILD / "tests/unit" / name], tmp_path, env={"WEIR_SOURCE": str(SOURCE), "srcdir": str(SOURCE)})
    assert run.status == 0, run.stdout + run.stderr
    assert "[       OK ]" in run.stdout
