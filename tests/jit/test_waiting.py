"""The notice of a long compile, and compiling ahead."""

import os
import subprocess
import sys

import pytest

import gstl

pytestmark = pytest.mark.slow

KRIGE = """import gstl, gstl.jit.diagnostics
gstl.calls.waiting.PATIENCE = 0.05
gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], gstl.Exponential(1, 3))"""


def on_a_terminal(source, environment):
    pty = pytest.importorskip("pty", reason="it needs a pseudo-terminal")
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", source], env=environment, stderr=theirs, check=True)
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    return shown.decode().removesuffix("end")


def test_a_terminal_is_told_once_and_a_log_never(tmp_path):
    terminal, log = (os.environ | {"GSTL_CACHE_DIR": str(tmp_path / name)} for name in ("terminal", "log"))
    (line,) = on_a_terminal(KRIGE, terminal).splitlines()
    assert "happens once" in line
    assert on_a_terminal(KRIGE, terminal) == ""
    assert subprocess.run([sys.executable, "-c", KRIGE], env=log, capture_output=True, check=True).stderr == b""


def test_after_precompile_a_study_compiles_nothing(run_python, tmp_path):
    ahead = "import gstl; print(gstl.precompile([gstl.Nugget(1) + gstl.Spherical(1, 5)], dimensions=[2]))"
    assert run_python(ahead, GSTL_CACHE_DIR=str(tmp_path)) == str(tmp_path)
    study = """
        import gstl, numpy as np
        data, grid = gstl.datasets.coal_ash(), gstl.Grid((16, 23), 1, 1)
        model = gstl.fit_variogram(gstl.variogram(data, np.arange(0.5, 9)), gstl.Nugget(1) + gstl.Spherical(1, 5))
        gstl.krige(data, grid, model)
        gstl.krige(data, grid, model, search=gstl.Search(24, 8))
        gstl.cross_validate(data, model)
        gstl.simulate_gaussian(data, grid, model, transform=True, realizations=3)
        print([name for name, each in gstl.jit.blueprint.BLUEPRINTS.items() if each._results])
    """
    assert run_python(study, GSTL_CACHE_DIR=str(tmp_path)) == "[]"


def test_precompile_refuses_what_it_cannot_do(monkeypatch, tmp_path):
    with pytest.raises(TypeError, match="must be a list"):
        gstl.precompile(gstl.Nugget(1))
    with pytest.raises(ValueError, match="dimensions"):
        gstl.precompile(dimensions=[0])
    (tmp_path / "file").touch()
    monkeypatch.setenv("GSTL_CACHE_DIR", str(tmp_path / "file" / "cache"))
    with pytest.raises(OSError, match="file"):
        gstl.precompile()
