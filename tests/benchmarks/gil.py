"""How much of a call on one thread holds the GIL: python tests/benchmarks/gil.py [WORKLOAD ...]

The call is repeated for some seconds while py-spy samples it, without pausing it, once counting every sample and once
only those that hold the GIL. The share of the time outside gstl's compiled kernels is given too. It is the larger,
since NumPy lets go of the GIL for much of its work.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ours
from workloads import WORKLOADS

import gstl

SECONDS, RATE = 12, 500


def repeat(workload):
    gstl.krige = on_one_thread(gstl.krige)
    gstl.simulate_gaussian = on_one_thread(gstl.simulate_gaussian)
    run = ours.built_in(WORKLOADS[workload])
    run()
    print("compiled", flush=True)
    end = time.perf_counter() + SECONDS + 2
    while time.perf_counter() < end:
        run()


def on_one_thread(function):
    def measured_call(*args, **kwargs):
        return function(*args, **kwargs, threads=1)

    return measured_call


def counts(path):
    """Samples inside the measured call, by their innermost frame."""
    stacks = (line.rpartition(" ") for line in path.read_text().splitlines() if "measured_call" in line)
    return [(stack.rpartition(";")[2], int(count)) for stack, _, count in stacks]


def measure(workload):
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([sys.executable, __file__, "--child", workload], stdout=subprocess.PIPE) as child,
    ):
        child.stdout.readline()
        command = f"py-spy record --nonblocking --format raw --rate {RATE} --duration {SECONDS} --pid {child.pid}"
        paths = {option: Path(folder, option) for option in ("--idle", "--gil")}
        samplers = [
            subprocess.Popen([*command.split(), option, "--output", path], stdout=subprocess.DEVNULL)
            for option, path in paths.items()
        ]
        for sampler in samplers:
            sampler.wait()
        everything, holding = map(counts, paths.values())

    total = sum(count for _, count in everything)
    held = sum(count for _, count in holding)
    outside = sum(count for frame, count in everything if ".dispatch " not in frame)
    print(f"{workload:13} holds the GIL {held / total:6.1%}   outside kernels {outside / total:6.1%}   {total} samples")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        repeat(sys.argv[2])
    else:
        for name in sys.argv[1:] or ["ok-grid", "sgs-1", "sgs-20"]:
            measure(name)
