"""Limits on memory and processors, from control groups laid out as the kernel's manual describes them."""

import os
import sys
from types import SimpleNamespace

import psutil
import pytest

import gstl
from gstl import machine

GB = 10**9
V2 = "0::/job/step\n", "30 23 0:26 / {} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = "4:memory:/job/step\n2:cpu,cpuacct:/job/step\n0::/\n", "36 32 0:33 / {} rw - cgroup cgroup rw,cpu,cpuacct,memory\n"
V1_IN_A_CONTAINER = "4:cpu,memory:/docker/1f/job/step\n", "36 32 0:33 /docker/1f {} ro - cgroup cgroup rw,cpu,memory\n"


@pytest.fixture
def confined(tmp_path, monkeypatch):
    """On a machine with 16 processors and 50 of 64 GB free."""
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB, available=50 * GB))
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.chdir(tmp_path)

    def confine(layout, files):
        files = {f"groups/{name}": text for name, text in files.items()}
        for name, text in (files | {"cgroup": layout[0], "mountinfo": layout[1].format("groups")}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    machine._processor_quota.cache_clear()
    yield confine
    machine._processor_quota.cache_clear()


def test_without_groups(confined):
    assert (machine.free_memory(), machine.processors()) == (50 * GB, 16)


def test_the_tightest_of_nested_groups_in_version_2(confined):
    own = {"job/step/memory.max": "max", "job/step/memory.current": GB, "job/step/cpu.max": "max 100000"}
    around = {"job/memory.max": 8 * GB, "job/memory.current": 7 * GB, "job/cpu.max": "250000 100000"}
    cache = {"job/memory.stat": f"anon {4 * GB}\ninactive_file {2 * GB}\nactive_file {GB}\n"}
    others = {"memory.max": 20 * GB, "cpu.max": "800000 100000", "other/memory.max": 1}
    confined(V2, own | around | cache | others)
    assert (machine.free_memory(), machine.processors()) == (4 * GB, 3)
    with pytest.raises(MemoryError, match=r"4\.0 GB are free"):
        gstl.gaussian_field(gstl.Grid((100, 100)), gstl.Spherical(1, 9), realizations=60_000)


@pytest.mark.parametrize("layout", [V1, V1_IN_A_CONTAINER])
def test_the_tightest_of_nested_groups_in_version_1(confined, layout):
    own = {"job/step/memory.limit_in_bytes": 2**63 - 4096, "job/step/cpu.cfs_quota_us": -1}
    around = {"job/memory.limit_in_bytes": 8 * GB, "job/memory.usage_in_bytes": 5 * GB, "job/cpu.cfs_quota_us": 50000}
    periods = {"job/cpu.cfs_period_us": 100000, "job/step/cpu.cfs_period_us": 100000}
    confined(layout, own | around | periods | {"job/memory.stat": f"inactive_file 0\ntotal_inactive_file {2 * GB}\n"})
    assert (machine.free_memory(), machine.processors()) == (5 * GB, 1)


@pytest.mark.parametrize(("setting", "count"), [("4", 4), (" 4,2", 4), ("64", 16), ("", 16), ("0", 16), ("many", 16)])
def test_omp_num_threads(confined, monkeypatch, setting, count):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert machine.processors() == count


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_other_systems_have_a_limit_too(confined, monkeypatch, system):
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.delattr(os, "sched_getaffinity")
    assert 50 * GB < machine.free_memory() < 64 * GB
    assert machine.processors() == os.cpu_count()


def test_huge_passes_and_layers_are_refused_before_the_system_is_asked_for_memory():
    data, passes = gstl.PointSet([[0, 0]], [1]), gstl.Passes([gstl.Search(1)])
    with pytest.raises(MemoryError, match="GB are free"):
        gstl.find_passes(data, gstl.Grid((10**7, 10**7)), passes)
    with pytest.raises(MemoryError, match="GB are free"):
        gstl.CurvilinearGrid.between([0, 1], [0, 1], 0, 1, layers=2**40)
