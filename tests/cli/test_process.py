"""The command as a process of its own."""

import os
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from shutil import which

import pytest
from parameter_files import text_of

MODULE = [sys.executable, "-m", "gstl"]
INSTALLED = which("gstl", path=sysconfig.get_path("scripts"))


def run(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options)


@pytest.mark.parametrize("start", [MODULE, [INSTALLED]], ids=["module", "script"])
def test_help_imports_nothing_heavy_and_a_run_imports_the_rest(program, start):
    if None in start:
        pytest.skip("the script gstl is not beside this Python")
    done = run(*start, "krige", "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "gstl krige samples.csv" in done.stdout
    assert "argparse" in done.stderr
    assert "numpy" not in done.stderr

    Path("declus.par").write_text(text_of("declus"))
    assert run(*start, "declus").returncode == 0
    assert Path("run.sum").exists()

    failed = run(*start, "gamv", "declus.par")
    assert failed.returncode == 1
    assert failed.stderr.count("\n") == 1


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", None)])
def test_a_signal_leaves_earlier_output_whole_and_no_draft(program, tmp_path, number):
    program("sgsim")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    before["long.par"] = text_of("sgsim", realizations=10**6).encode()
    Path("long.par").write_bytes(before["long.par"])

    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it

    with subprocess.Popen(
        [*MODULE, "sgsim", "long.par", "--quiet"], stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".*/run.out")):
            time.sleep(0.05)
        process.send_signal(number)
        try:
            assert process.communicate(timeout=120)[1] == "gstl sgsim: error: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 128 + number
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_within_a_finalizer_is_not_lost(program, tmp_path, number):
    source = f"""if True:
        import signal, sys, gstl, gstl.cli

        class Doomed:
            def __del__(self):
                signal.raise_signal({number:d})

        def each_realization(*args, simulate=gstl.each_realization, **options):
            for realization in simulate(*args, **options):
                Doomed()
                yield realization

        signal.signal(signal.SIGINT, signal.default_int_handler)
        gstl.each_realization = each_realization
        sys.exit(gstl.cli.main())
    """
    program("sgsim")
    Path("run.out").write_text("earlier")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    done = run(sys.executable, "-c", source, "sgsim", "job.par")
    assert (done.returncode, done.stderr) == (128 + number, "gstl sgsim: error: interrupted\n")
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_closed_pipe_does_not_cost_the_run(program):
    Path("declus.par").write_text(text_of("declus"))
    with subprocess.Popen([*MODULE, "declus", "declus.par"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert Path("run.out").exists()
