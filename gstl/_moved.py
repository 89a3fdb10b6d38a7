"""Where things were in earlier releases. A pickle names each class and function by the module that defined it.

This is imported before any other part, and with it the core: the compiler, and the algebra that lends `+` to models.
"""

import functools
import importlib
import sys
from types import ModuleType

from gstl.models.covariance import algebra  # noqa: F401

_RECORD = "engine.kriging.stored:Record"

_STILL_THERE = {  # nothing may stand in for these
    *("algorithms.simulation", "io.grids", "io.meshes", "io.points", "io.text", "jit.decorator"),
    *("models.cdfs.empirical", "models.covariance.structure", "models.domains.attributes", "workflows.kriging"),
}

# For each module as it was, its names as they are: a module, or a module and another name.
_MOVED = {
    "algorithms.batch": {"OneVariable": "algorithms.kriging.systems", "Rows": _RECORD},
    "algorithms.global_system": {"GlobalSystem": "algorithms.kriging.global_system"},
    "algorithms.neighbors": {"workspace": "algorithms.search.neighborhoods"},
    "algorithms.sequential": {"RandomSampler": "algorithms.simulation.sequential"},
    "algorithms.simulation": dict.fromkeys(
        ["Realization", "pfield_simulation", "sequential_cosimulation", "sequential_simulation"],
        "algorithms.simulation.realization",
    ),
    "algorithms.transform": {"cdf_transform": "algorithms.simulation.transform"},
    "algorithms.weights": dict.fromkeys(
        ["cokriging_weights", "kriging_weights", "linear_combination", "multi_linear_combination"],
        "algorithms.kriging.weights",
    ),
    "engine.fitting.selection": {"Candidate": "engine.automatic.selection"},
    "io.grids": {"read_grid": "io.grids.reading", "write_grid": "io.writers"},
    "io.meshes": dict.fromkeys(["read_mesh", "to_meshio", "write_mesh"], "io.meshes.files"),
    "io.numerals": {"MissingValueWarning": "io.missing"},
    "io.points": {"read_points": "io.points.reading", "write_points": "io.writers"},
    "io.text": {"FileFormatError": "io.paths"},
    "jit.algebra": dict.fromkeys(["Multiple", "Nestable", "Product", "Sum"], "models.covariance.algebra"),
    "jit.decorator": dict.fromkeys(["Nestable", "Sum"], "models.covariance.algebra"),
    "models.cdfs.empirical": {"NormalScore": "models.cdfs.normal_score"},
    "models.covariance.structure": {
        **dict.fromkeys(["AnisotropicDistance", "distance", "lag"], "models.covariance.lags"),
        "_Anisotropic": "models.covariance.lags:Anisotropic",
        "_Isotropic": "models.covariance.lags:Isotropic",
    },
    "models.covariance.support": {"OnSupports": _RECORD},
    "models.domains.attributes": {"WithAttributes": "models.domains.with_attributes"},
    "models.geography.polygons": {"Polygons": "models.domains.polygons"},
    "workflows.cokriging": {"cokrige": "workflows.kriging.cokriging"},
    "workflows.dual": dict.fromkeys(["DualKriging", "GlobalKriging"], "workflows.kriging.dual"),
    "workflows.everything": {"Global": _RECORD},
    "workflows.indicator": dict.fromkeys(["IndicatorResult", "krige_indicator"], "workflows.kriging.indicator"),
    "workflows.kriging": dict.fromkeys(["krige", "krige_trend"], "workflows.kriging.univariate"),
    "workflows.labelled": dict.fromkeys(
        ["KrigingSystem", "Row", "SystemSolution", "kriging_system"], "workflows.kriging.labelled_system"
    ),
    "workflows.problem": dict.fromkeys(["DataSet", "Problem"], _RECORD),
    "workflows.results": {
        "EstimationWarning": "calls.warnings",
        "KrigingResult": "workflows.kriging.results",
        "TrendResult": "workflows.kriging.results",
    },
    "workflows.simulation.ensemble": {"each_realization": "workflows.simulation.streaming"},
    "workflows.simulation.field": {"gaussian_field": "workflows.simulation.fft"},
    "workflows.simulation.general": {
        "simulate": "workflows.simulation.sequential",
        "simulate_indicator": "workflows.simulation.indicator",
    },
}


def _keep_old_names() -> None:
    for old, names in _MOVED.items():
        name = f"gstl.{old}"
        module = (
            importlib.import_module(name) if old in _STILL_THERE else sys.modules.setdefault(name, ModuleType(name))
        )
        vars(module)["__getattr__"] = functools.partial(_look_up, old, names)


def _look_up(old: str, names: dict[str, str], name: str) -> object:
    if name not in names:
        raise AttributeError(f"module 'gstl.{old}' has no attribute {name!r}")
    module, _, new_name = names[name].partition(":")
    return getattr(importlib.import_module(f"gstl.{module}"), new_name or name)


_keep_old_names()
