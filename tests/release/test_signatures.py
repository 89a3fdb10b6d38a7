"""Public signatures may grow, and change in no other way. Running this file pins what has been added.

Each release's own list lies in its version's folder, which pinning leaves alone.
"""

import ast
import dataclasses
import functools
import importlib
import inspect
import re
from pathlib import Path

import pytest
from record import MODULES

import gstl

PINNED = Path(__file__).with_name("public_api.txt")
RELEASED = sorted(Path(__file__).parent.glob("version*/public_api.txt"))
# A raster as the drift has always changed the default constraint of these, so they may show None as their default.
SHOWING_THE_TRUE_DEFAULT = {
    **dict.fromkeys(["gstl.krige", "gstl.cokrige", "gstl.dask.krige", "gstl.dask.cokrige"], "OKConstraint()"),
    **dict.fromkeys(["gstl.krige_factorial", "gstl.kriging_system", "gstl.local_weights"], "OKConstraint()"),
    **dict.fromkeys(
        ["gstl.simulate_gaussian", "gstl.simulate_joint", "gstl.simulate_spectral"], "SKConstraint(mean=0.0)"
    ),
}
RETURNED = {
    "AutoKrigingResult",
    "Capping",
    "CellCenters",
    "Contact",
    "GradeTonnage",
    "JointCheck",
    "PassesResult",
    "Swath",
    "ZonedResult",
    "CheckedStatistic",
    "RealizationCheck",
    "CrossValidation",
    "Declustering",
    "IndicatorResult",
    "KrigingResult",
    "KrigingSystem",
    "LatentResult",
    "LocalWeights",
    "Scores",
    "Summary",
    "TransformedResult",
    "TrendResult",
    "Variogram",
    "VariogramMap",
}  # users get these, and do not build them
DOCUMENTED = {
    "AutoKrigingResult": ["cross_validation"],
    "CategoricalCdf": ["names"],
    "PointSet": ["attributes"],
    "WithAttributes": ["attributes"],
}  # public, though `members` would not tell


def signature(function):
    listed = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values() if p.name != "self"
    ]
    return re.sub(r"<(\w+) object at \w+>", r"\1", str(inspect.Signature(listed)))


def members(cls):
    """Methods, properties and fields. A model's fields are internal unless they show in its repr."""
    for name, member in inspect.getmembers_static(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if owner.__module__.startswith("gstl") and (
            not name.startswith("_") or name in ("__call__", "__getitem__", "__len__")
        ):
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function):
                yield name + signature(function)
            elif isinstance(member, property | functools.cached_property) or type(member).__name__ == "_Derived":
                yield name
    yield from getattr(cls, "_fields", ())
    yield from (
        name for name in DOCUMENTED.get(cls.__name__, ()) if hasattr(cls, name) or name in cls.__dataclass_fields__
    )
    yield from (f"{item.name} = {item.value}" for item in getattr(cls, "__members__", {}).values())
    yield from (
        field.name
        for field in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ())
        if field.init and not field.name.startswith("_") and (field.repr or not hasattr(cls, "_compiled_fields"))
    )


def public_api():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(thing)
            bare = inspect.ismodule(thing) or (
                is_class and (issubclass(thing, BaseException | int) or vars(thing).get("_is_protocol"))
            )
            yield label if bare or name in RETURNED else label + signature(thing)
            yield from sorted({f"{label}.{member}" for member in members(thing)}) if is_class else ()


def parameters(text):
    """Those that may be given by position, in order, and all by name. Each is (name, kind, default)."""
    found = ast.parse(f"def f{text}: pass").body[0].args
    kinds = ["positional"] * len(found.posonlyargs) + ["either"] * len(found.args)
    defaults = [None] * (len(kinds) - len(found.defaults)) + found.defaults
    listed = [*zip(found.posonlyargs + found.args, kinds, defaults), (found.vararg, "*", None)]
    listed += [
        *zip(found.kwonlyargs, ["keyword"] * len(found.kwonlyargs), found.kw_defaults),
        (found.kwarg, "**", None),
    ]
    named = {p.arg: (p.arg, kind, default and ast.unparse(default)) for p, kind, default in listed if p}
    return [p for p in named.values() if p[1] in ("positional", "either", "*")], named


def extends(old, new):
    """Whether every call that fits the old signature means the same under the new one."""
    (old_order, old_named), (new_order, new_named) = parameters(old), parameters(new)
    added = [p for name, p in new_named.items() if name not in old_named]

    def kept(p, q):
        return q is not None and p[:2] == q[:2] and p[2] in (None, q[2])  # a required one may gain a default

    return (
        all(map(kept, old_order, new_order + [None] * len(old_order)))
        and all(kept(p, new_named.get(name)) for name, p in old_named.items())
        and all(default or kind in ("*", "**") for _, kind, default in added)
    )


def is_protocol(name):
    return getattr(getattr(gstl, name.split(".")[1], None), "_is_protocol", False)


def is_closed(name):
    """Users implement a Protocol and unpack a tuple, so an addition to either would break their code."""
    return is_protocol(name) or hasattr(getattr(gstl, name.removeprefix("gstl."), None), "_fields")


def with_the_released_default(name, text):
    return text.replace(" constraint=None", f" constraint={SHOWING_THE_TRUE_DEFAULT.get(name)}")


def breaks(old_lines, new_lines):
    old, new = (dict(re.match(r"([^(]*)(.*)", line).groups() for line in lines) for lines in (old_lines, new_lines))
    old, new = ({name: with_the_released_default(name, text) for name, text in each.items()} for each in (old, new))
    gone = old.keys() - new.keys()
    changed = {name for name in old.keys() & new.keys() if old[name] != new[name]}
    broken = {n for n in changed if is_closed(n) or not (old[n] and new[n] and extends(old[n], new[n]))}
    demanded = {n for n in new.keys() - old.keys() if is_protocol(n) and n.rpartition(".")[0] in old}
    return sorted(gone | broken | demanded)


@pytest.mark.parametrize("pinned", [*RELEASED, PINNED], ids=lambda path: path.parent.name)
def test_pinned_signatures_still_hold(pinned):
    assert breaks(pinned.read_text().splitlines(), public_api()) == []


def test_only_the_listed_functions_may_show_none_as_their_constraint():
    released = "(data, *, constraint=OKConstraint())"
    assert breaks([f"gstl.krige{released}"], ["gstl.krige(data, *, constraint=None)"]) == []
    assert breaks([f"gstl.krige{released}"], ["gstl.krige(data, *, constraint=KTConstraint())"]) == ["gstl.krige"]
    assert breaks([f"gstl.Likelihood{released}"], ["gstl.Likelihood(data, *, constraint=None)"]) == ["gstl.Likelihood"]


@pytest.mark.parametrize(
    "new", ["(a, b=1, d=0, *, c=2)", "(a, b=1, *, d=0, c=2)", "(a, b=1, *, c=2, **more)", "(a=0, b=1, *, c=2)"]
)
def test_additions_are_allowed(new):
    assert breaks(["gstl.f(a, b=1, *, c=2)"], [f"gstl.f{new}", "gstl.g(x)"]) == []


@pytest.mark.parametrize(
    "new",
    [
        *("(a, b=1)", "(x, b=1, *, c=2)", "(a, b=0, *, c=2)", "(a, b, *, c=2)", "(a, d=0, b=1, *, c=2)"),
        *("(a, *, b=1, c=2)", "(a, /, b=1, *, c=2)", "(a, b=1, *, c=2, d)", ""),
    ],
)
def test_changes_are_not(new):
    assert breaks(["gstl.f(a, b=1, *, c=2)"], [f"gstl.f{new}"]) == ["gstl.f"]


def test_nor_are_removals_or_new_demands_on_users():
    assert breaks(["gstl.f(a)", "gstl.Status.OK = 0"], ["gstl.Status.OK = 1"]) == ["gstl.Status.OK = 0", "gstl.f"]
    assert breaks(["gstl.Cdf"], ["gstl.Cdf", "gstl.Cdf.mean()"]) == ["gstl.Cdf.mean"]
    assert breaks(["gstl.Cdf.prob(z, /)"], ["gstl.Cdf.prob(z, /, log=False)"]) == ["gstl.Cdf.prob"]
    assert breaks(["gstl.Site(location)"], ["gstl.Site(location, index=0)"]) == ["gstl.Site"]


if __name__ == "__main__":
    for path in *RELEASED, PINNED:
        test_pinned_signatures_still_hold(path)
    PINNED.write_text("".join(f"{line}\n" for line in public_api()))
