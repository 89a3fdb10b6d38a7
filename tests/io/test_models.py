"""Models as text."""

import inspect
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import gstl

RNG = np.random.default_rng(0)
NESTED = gstl.Nugget(1 / 3) + gstl.Spherical(2 / 3, (math.inf, 0.1 + 0.2), 30)
C0, GRID = [[1, 0.5], [0.5, 1]], gstl.Grid((2, 2), active=np.array([[True, True], [True, False]]))
MODELS = {
    "covariance": NESTED,
    "shapes": gstl.Exponential(1, 2) + (gstl.Gaussian(1e-300, 2) + gstl.Cubic(1, 2)) + gstl.HoleEffect(1, 2),
    "unbounded": gstl.Power(1, 2, exponent=1.5) + gstl.Generalized(1, 2, exponent=3),
    "space-time": 3 * (gstl.OnAxes(NESTED, (0, 1)) * gstl.OnAxes(gstl.Matern(1, 2, nu=math.pi), 2)),
    "local": gstl.NonStationary(gstl.Gaussian(1, 1), 2),
    "lmc": gstl.LMC([(C0, gstl.Nugget(1)), (np.eye(2), gstl.Spherical(1, 5))]),
    "mm1": gstl.MM1(NESTED, C0),
    "mm2": gstl.MM2([NESTED, gstl.Gaussian(1, 2)], C0),
    "simple": gstl.SKConstraint(0.1),
    "means": gstl.SKConstraint([1, 2]),
    "local mean": gstl.SKConstraint("drift"),
    "ordinary": gstl.OKConstraint(shared_mean=True),
    "standardized": gstl.StandardizedConstraint([1, 2], [3, 4]),
    "trend": gstl.KTConstraint(2, shared=True),
    "known": gstl.KnownTrend(1, [0.1, 0.2]),
    "terms": gstl.DriftConstraint([gstl.Monomial(), gstl.Monomial([0, 2], 1), gstl.External(1)]),
    "search": gstl.Search(16, (9, 3), angles=30, min_points=2, max_per_sector=4),
    "none": None,
    "parts": gstl.TwoPartSearch(gstl.SameZone(gstl.Search(3), 1), gstl.Window((3, 3), step=2, max_points=5)),
    "union": gstl.UnionSearch([gstl.Search(3), gstl.Search(4, (9, 1))]),
    "octants": gstl.MaxPerOctant(gstl.Search(8), 2),
    "cosine": gstl.Cosine(1, (2, math.inf)),
    "holes": gstl.MaxPerHole(gstl.AllData(3), ["a", "b", "a"], 1),
    "faults": gstl.Filtered(gstl.Search(), gstl.Faults(RNG.random((12, 2, 2)))),
    "facets": gstl.Faults(RNG.random((2, 3, 3))),
    "graph": gstl.GraphSearch(GRID, 2, adjacency=[[0, 1], [0, 2], [2, 3]]),
    "roads": gstl.GraphSearch([0, 1, 2], 2, 9, adjacency=sparse.csr_array([[0, 7, 0], [0, 0, 0.1], [0, 0, 0]])),
    "passes": gstl.Passes([gstl.MaxPerHole(gstl.Search(8, 5), ["a", "b"], 1, min_holes=2), gstl.Search(4)]),
}
STORED = Path(__file__).with_name("models_version1.json")


def test_every_model_comes_back_equal(tmp_path):
    gstl.write_model(path := tmp_path / "models.json", MODELS)
    read = gstl.read_model(path)
    assert read == MODELS
    assert np.array_equal(read["graph"].locator.tree.indices, [0, 1, 2])  # the masked node stays out
    gstl.write_model(again := tmp_path / "again.json", read)
    assert again.read_text() == path.read_text()


def test_a_file_of_version_1_still_opens():
    assert gstl.read_model(STORED) == MODELS


def test_no_built_in_is_left_out():
    concepts = [{"over"}, {"drift", "mean"}, {"without_nugget"}, {"variogram"}]
    classes = {name: set(dir(each)) for name in gstl.__all__ if inspect.isclass(each := getattr(gstl, name))}
    models = [
        name
        for name, members in classes.items()
        if "_compiled_fields" in members
        and any(c <= members for c in concepts)
        and name != "Structure"
        and "precision" not in members  # these hold a mesh or a matrix, and are pickled
    ]
    assert len(models) > 25
    assert [name for name in models if f'"type": "{name}"' not in STORED.read_text()] == []


def test_the_text_is_plain_json(tmp_path):
    gstl.write_model(path := tmp_path / "model.json", NESTED)
    spherical = {"type": "Spherical", "sill": 2 / 3, "range": ["Infinity", 0.1 + 0.2], "angles": [30]}
    model = {"type": "Sum", "terms": [{"type": "Nugget", "sill": 1 / 3}, spherical]}
    assert json.loads(path.read_text()) == {"format": "gstl model", "version": 1, "model": model}


@gstl.model
class Mine(gstl.Spherical):
    pass


@pytest.mark.parametrize(
    "model", [Mine(1, 2), NESTED + math.dist, gstl.SKConstraint(sum), GRID, {"a": 1.5}, gstl.Precision([0], [[1]])]
)
def test_code_is_refused_and_the_old_file_kept(model, tmp_path):
    (path := tmp_path / "model.json").write_text("old")
    with pytest.raises(TypeError, match="Use pickle"):
        gstl.write_model(path, model)
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*Upgrade"),
        ("gstl model", "other", "not a file of models"),
        ('"Nugget"', '"os.system"', "built into gstl, got 'os.system'"),
        ('"sill": 1.0', '"sill": -1', "Nugget is not valid: sill must be"),
        ('"sill": 1.0', '"sill": 1, "sill": 2', "'sill' is given twice"),
        ('"sill": 1.0', '"sil": 1', "Nugget is not valid.*'sil'"),
        ('"sill": 1.0', '"sill": 1,', "line [67]: it is not valid JSON"),
        pytest.param("1.0", "[" * 10**5, "too deeply", id="deep"),
    ],
)
def test_a_flawed_file_is_refused_by_name(old, new, message, tmp_path):
    gstl.write_model(path := tmp_path / "model.json", gstl.Nugget(1))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(gstl.FileFormatError, match=f"model.json.*{message}"):
        gstl.read_model(path)


@pytest.mark.parametrize(
    "model",
    [
        NESTED,
        MODELS["unbounded"],
        (NESTED + gstl.Cosine(1, (2, math.inf))) * gstl.OnAxes(gstl.Matern(1, 2, nu=1.5), 0),
        gstl.SKConstraint("drift"),
        gstl.KnownTrend(-1.5),
        gstl.DriftConstraint([gstl.Monomial((0, 2)), gstl.External()]),
        gstl.MaxPerOctant(gstl.Search(16, (3, 2), angles=-30, min_points=2), 2),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_model_is_parsed_from_what_it_prints(model):
    assert gstl.parse_model(repr(model)) == model


@pytest.mark.parametrize(
    "text",
    ["", "3", "(1, 2)", "'a' * 999", "9 ** 9 ** 9", "Nugget(1).sill", "Nugget(**{})", "[Nugget(1)][0]",
     "Search() + Search()", "Nugget(print(1))", "lambda: 0", "Nugget(1); 1", "-" * 9999 + "1", "(" * 999,
     "Nugget(1)\0"],
    ids=lambda text: repr(text[:20]),
)  # fmt: skip
def test_other_text_is_refused(text):
    with pytest.raises(
        ValueError, match=r"not a model|no place in a model|not a sum or product|not a built-in model|not valid|null"
    ):
        gstl.parse_model(text)
