"""Time gstl beside its peers: python tests/benchmarks/run.py [WORKLOAD ...] [--all-peers] [--variants] [--rounds N]

Every contender runs in a process of its own, with all cores. The clock covers set-up, search and solve, but not
imports, compiling or making the inputs; the best of up to five runs counts. The check is the mean estimate and mean
variance for kriging, and the mean and variance of the values for simulation. For the spectral, plurigaussian and direct
methods it is the variogram at 1 and at 8 nodes, over what it should be.
"""

import argparse
import contextlib
import importlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import peers
from shapes import SHAPES
from workloads import WORKLOADS as STANDARD

WORKLOADS = STANDARD | SHAPES


def best_time(run):
    times = []
    while len(times) < 5 and sum(times) < 8:
        start = time.perf_counter()
        check = run()
        times.append(time.perf_counter() - start)
    return min(times), check


def time_here(workload, contender):
    module, name = contender.split(".")
    prepared = getattr(importlib.import_module(module), name)(WORKLOADS[workload])
    if module == "ours":
        prepared()  # compiles
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # krigekit writes files where it runs
        seconds, check = best_time(prepared) if callable(prepared) else prepared  # R keeps its own clock
    print("\nRESULT", json.dumps({"seconds": seconds, "check": [float(number) for number in check]}))


def time_apart(workload, contender, timeout=300):
    try:
        command = [sys.executable, __file__, workload, "--child", contender]
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return {"error": f"over {timeout} s"}
    for line in done.stdout.splitlines():
        if line.startswith("RESULT "):
            return json.loads(line.removeprefix("RESULT "))
    return {"error": (done.stderr.strip().splitlines() or [f"exit {done.returncode}"])[-1]}


def compare(workload, all_peers, variants, rounds):
    import ours

    own = [ours.built_in, *(ours.VARIANTS.get(workload, ()) if variants else ())]
    contenders = [f"ours.{function.__name__}" for function in own]
    others = peers.PEERS[workload] if all_peers and workload in peers.PEERS else peers.rivals(workload)
    contenders += [f"peers.{peer.__name__}" for peer in others]
    runs = [{contender: time_apart(workload, contender) for contender in contenders} for _ in range(rounds)]
    results = {}
    for contender in contenders:
        line = results[contender] = min((run[contender] for run in runs), key=lambda r: r.get("seconds", float("inf")))
        if "seconds" in line:
            ratio = line["seconds"] / results["ours.built_in"].get("seconds", float("nan"))
            line = f"{line['seconds']:8.4f} s {ratio:7.2f} x gstl   check {line['check'][0]:.9f} {line['check'][1]:.9f}"
        print(f"{workload:13} {contender:32} {line}", flush=True)
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS), metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--all-peers", action="store_true", help="not only the fastest")
    parser.add_argument("--variants", action="store_true", help="also with models and algorithms as users write them")
    parser.add_argument("--rounds", type=int, default=1, help="take turns this often, against a busy machine")
    parser.add_argument("--json", type=Path)
    parser.add_argument("--child", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(unknown)}")
    if arguments.child:
        return time_here(arguments.workloads[0], arguments.child)
    options = arguments.all_peers, arguments.variants, arguments.rounds
    results = {workload: compare(workload, *options) for workload in arguments.workloads}
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
