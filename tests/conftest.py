import os
import subprocess
import sys
import textwrap

import pytest

import gstl

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def nested():
    return gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)


@pytest.fixture(params=["global", "lanes", "solver"])
def path(request):
    """Arguments that send a problem of up to 200 data, all used, down each of the three paths."""
    local = {"search": gstl.Search(200)}
    return {"global": {}, "lanes": local, "solver": {"solver": gstl.PivotingSolver()}}[request.param]


@pytest.fixture
def run_python(tmp_path):
    """Runs source in a new process, in the test's folder, and gives what it printed."""

    def run(source, **environment):
        command = [sys.executable, "-B", "-W", "error::UserWarning", "-c", textwrap.dedent(source)]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes a file in the test's folder."""

    def save(content, name="file.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.fixture(params=["plain", "scanned"])
def either_parser(request, monkeypatch):
    """Small files too may go through the compiled scanner."""
    if request.param == "scanned":
        monkeypatch.setattr(gstl.io.text.tables, "COMPILE_FROM", 0)
