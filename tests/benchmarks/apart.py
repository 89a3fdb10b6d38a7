"""Measurements that each run in a process of their own, so that its peak memory is theirs. It needs Linux."""

import resource
import subprocess
import sys


def show(label, seconds, check):
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{label:32} {seconds:8.3f} s {peak:5.2f} GB   {check}", flush=True)


def measure_apart(measurements):
    """Run the functions that the command line names, or all of them, each in a process of its own."""
    by_name = {each.__name__: each for each in measurements}
    if sys.argv[1:2] == ["--child"]:
        by_name[sys.argv[2]]()
        return
    for name in sys.argv[1:] or by_name:
        print(name, flush=True)
        subprocess.run([sys.executable, sys.argv[0], "--child", name], check=True)
