from typing import NamedTuple

import pytest
from parameter_files import CASES, text_of

from gstl.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `gstl` in the test's folder, and expects success unless told that it `fails`."""
    monkeypatch.chdir(tmp_path)

    def run(*words, fails=False):
        done = Run(main(list(map(str, words))), *capsys.readouterr())
        assert bool(done.status) == fails, done.err
        assert "interpreted" not in done.err
        assert not list(tmp_path.glob(".*")), "a draft is left"
        if fails:
            assert done.err.count("error:") == 1
            assert all(line.startswith("gstl") for line in done.err.splitlines())
        return done

    return run


@pytest.fixture
def program(command, tmp_path):
    """Runs one of GSLIB's on the shared samples, with some lines of its parameter file changed."""
    for name in "samples.dat", "drift.dat":
        (tmp_path / name).write_bytes((CASES / name).read_bytes())

    def run(name, fails=False, **changes):
        (tmp_path / "job.par").write_text(text_of(name, **changes))
        return command(name, "job.par", fails=fails)

    return run
