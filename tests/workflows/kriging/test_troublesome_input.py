"""Kinds of input that have one right treatment, on every path."""

import numpy as np
import oracle
import pandas as pd
import pytest

import gstl
from gstl.jit import cache

EXP = gstl.Exponential(1, 10)


def failing(message, *arguments, **options):
    with pytest.warns(gstl.EstimationWarning, match=message) as caught:
        result = gstl.krige(*arguments, **options)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(np.isnan([result.estimate, result.variance]), [result.status != 0] * 2)
    return result


def test_duplicates(path):
    with pytest.raises(ValueError, match=r'rows 0 and 1.*duplicates="average"'):
        gstl.krige(gstl.PointSet([0, -0.0, 2], [1, 3, 5]), [1], EXP, **path)
    result = gstl.krige(gstl.PointSet([0, 0, 2], [1, 3, 5], duplicates="average"), [1], EXP, **path)
    np.testing.assert_allclose([result.estimate, result.variance], [[3.5], [0.292769]], atol=1e-6)
    noisy = gstl.krige(gstl.PointSet([0, 0, 2], [1, 3, 5], error_variance=[0, 1, 0]), [1], EXP, **path)
    assert noisy.estimate == pytest.approx(3)


def test_ill_conditioning_suggests_a_nugget(path):
    x = np.linspace(0, 1, 20)
    result = failing("add a small nugget", gstl.PointSet(x, np.sin(x)), [0.52], gstl.Gaussian(1, 10), **path)
    assert result.status == gstl.Status.SINGULAR


@pytest.mark.parametrize("k", range(3, 12))
def test_ill_conditioning_is_never_a_wild_number(k, recwarn):
    x = np.linspace(0, 1, 20)
    result = gstl.krige(gstl.PointSet(x, np.sin(x)), [0.52], gstl.Gaussian(1, 10), search=gstl.Search(k))
    assert result.status == gstl.Status.SINGULAR or result.estimate == pytest.approx(0.4969, abs=1e-4)


@pytest.mark.parametrize("coords", [[[0, 0], [1, 1], [2, 2]], [[0, 0], [1, 3]]], ids=["collinear", "too few"])
def test_data_that_cannot_fix_the_drift(coords, nested, path):
    data, constraint = gstl.PointSet(coords, range(len(coords))), gstl.KTConstraint(1)
    result = failing("2 of 2 estimates.*drift term 'y'", data, [[0, 1], [5, 1]], nested, constraint=constraint, **path)
    assert (result.status == gstl.Status.DEPENDENT_DRIFT).all()


def test_empty_neighborhood(nested):
    arguments, search = (gstl.PointSet([[0, 0]], [7]), [[5, 5], [0, 1]], nested), gstl.Search(radius=1)
    assert failing("1 of 2.*too few data", *arguments, search=search).status.tolist() == [gstl.Status.TOO_FEW_DATA, 0]
    simple = gstl.krige(*arguments, constraint=gstl.SKConstraint(3), search=search)
    assert (simple.estimate[0], simple.variance[0]) == (3, 1)
    failing("2 of 2", *arguments, constraint=gstl.SKConstraint(3), search=gstl.Search(radius=1, min_points=2))


def test_nugget_is_honored_and_error_is_filtered(path):
    exact = gstl.krige(gstl.PointSet([0, 2], [1, 3]), [0], gstl.Nugget(0.5) + EXP, **path)
    np.testing.assert_allclose([exact.estimate, exact.variance], [[1], [0]], atol=1e-14)
    noisy = gstl.krige(gstl.PointSet([0, 2], [1, 3], error_variance=[0, 1]), [1], EXP, **path)
    np.testing.assert_allclose([noisy.estimate, noisy.variance], [[1.474342], [0.411355]], atol=1e-6)


def test_a_huge_error_variance_removes_its_datum(nested, path):
    coords, values = oracle.sample(20)
    result = gstl.krige(gstl.PointSet(coords, values, error_variance=[1e20] + [0] * 19), [[50, 50]], nested, **path)
    expected = oracle.krige(coords[1:], values[1:], [[50, 50]], drift=oracle.constant)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-11)


def test_constant_data(nested, path):
    result = gstl.krige(gstl.PointSet(oracle.sample(30)[0], np.full(30, 5)), gstl.Grid((4, 4), 0, 30), nested, **path)
    np.testing.assert_allclose(result.estimate, 5, rtol=1e-13)


def test_external_drift(path):
    drift = np.array([1, 4, 2, 5])
    data, constraint = gstl.PointSet(range(4), 1 + 2 * drift, drift=drift), gstl.KTConstraint(0)
    result = failing("missing drift", data, [1.5, 2.5], EXP, constraint=constraint, drift=[10, np.nan], **path)
    assert result.estimate[0] == pytest.approx(21)
    assert result.status[1] == gstl.Status.MISSING_DRIFT


@gstl.model
class Boxcar:
    """Looks like a covariance, and is none."""

    def __call__(self, a, b):
        return 1.0 if gstl.distance(a, b) < 1.5 else 0.0


@pytest.mark.parametrize("search", [None, gstl.Search(5)], ids=repr)
def test_an_impossible_model_is_named(search):
    data = gstl.PointSet(range(9), range(9), error_variance=0.1)
    result = failing("not positive definite", data, [4.2], Boxcar(), constraint=gstl.SKConstraint(), search=search)
    assert result.status == gstl.Status.INVALID_MODEL


def test_array_types_give_the_float64_answer_without_compiling(nested, path, monkeypatch):
    coords = np.random.default_rng(0).permutation(60).reshape(30, 2)
    values = np.arange(30) % 7
    expected = gstl.krige(gstl.PointSet(coords * 1.0, values * 1.0), coords + 1.0, nested, **path).estimate
    monkeypatch.setattr(cache, "load", lambda key: pytest.fail("a new specialization was needed"))

    def read_only(array):
        return np.frombuffer(array.astype(float).tobytes()).reshape(array.shape)

    kinds = [np.uint8, np.int32, np.float32, ">f8"]
    conversions = [*(lambda a, kind=kind: a.astype(kind) for kind in kinds), np.asfortranarray, np.ma.array, read_only]
    conversions += [lambda a: np.repeat(a * 1.0, 2, axis=0)[::2], np.ndarray.tolist]
    conversions += [lambda a: pd.DataFrame(a) if a.ndim == 2 else pd.Series(a)]
    other_parameters = gstl.Nugget(1) + gstl.Spherical(9, 30)
    for convert in conversions:
        inputs = [convert(array) for array in (coords, values, coords + 1)]
        result = gstl.krige(gstl.PointSet(*inputs[:2]), inputs[2], other_parameters, **path)
        np.testing.assert_allclose(result.estimate, expected, atol=1e-12)
        for given, original in zip(inputs, (coords, values, coords + 1)):
            np.testing.assert_array_equal(given, original)


def test_too_large_a_global_system_is_refused_at_once(nested):
    with pytest.raises(ValueError, match=r"all 1,200,000 data at once would take 11,5\d\d.\d GB.*gstl.Search"):
        gstl.krige(gstl.PointSet(*oracle.sample(1_200_000)), [[0, 0]], nested)


DATA = gstl.PointSet(*oracle.sample(5))
DRIFTING = gstl.PointSet(*oracle.sample(5), drift=range(5))
POWER = gstl.Power(1, 1, exponent=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.PointSet(np.zeros((2, 5)), np.zeros(5)), r"\(2, 5\).*\(5,\).*Transpose"),
        (lambda: gstl.PointSet([[0, 0], [1, np.inf]], [1, 2]), "row 1"),
        (lambda: gstl.PointSet([0, 1], [1, np.inf]), "infinite in row 1"),
        (lambda: gstl.PointSet([0, 1], ["1", "b"]), "values must hold real numbers"),
        (lambda: gstl.PointSet([[0, 1], [2]], [1, 2]), "rectangular"),
        (lambda: gstl.PointSet([0, 1], [1, 2], error_variance=[0, -1]), "error_variance.*row 1"),
        (lambda: gstl.PointSet([0, 1], [1, 2], drift=[0, np.nan]), "drift must be finite.*row 1"),
        (lambda: gstl.krige(gstl.PointSet([0], [np.nan]), [0], EXP), "no values"),
        (lambda: gstl.krige(np.zeros((3, 2)), [0], EXP), "data must be a PointSet"),
        (lambda: gstl.krige(DATA, [1, 2], EXP), r"shape \(2,\).*\(m, 2\)"),
        (lambda: gstl.krige(DATA, gstl.Grid((2, 2, 2)), EXP), "3 dimension"),
        (lambda: gstl.krige(DATA, [[0, np.nan]], EXP), "targets must be finite, but row 0"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, threads=0), "threads"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, search=16), "search is not a Neighborhood"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, search=gstl.Search(3, (1, 2, 3))), "3 radii"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, block=gstl.Block((1, 1, 1), 2)), "block's size"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, drift=[1]), "the data have none"),
        (lambda: gstl.krige(DRIFTING, [[0, 0]], EXP, drift=[1]), "ignores it"),
        (lambda: gstl.krige(DRIFTING, [[0, 0]], EXP, constraint=gstl.KTConstraint()), "pass them at the targets"),
        (lambda: gstl.krige(DRIFTING, [[0, 0]], EXP, constraint=gstl.KTConstraint(), drift=[1, 2]), "shape of the"),
        (lambda: gstl.krige(DATA, [[0, 0]], EXP, constraint=gstl.SKConstraint([1, 2, 3])), "3 means for 1"),
        (lambda: gstl.krige(DATA, [[0, 0]], POWER, constraint=gstl.SKConstraint()), "no sill.*OKConstraint"),
        (lambda: gstl.krige(DATA, [[0, 0]], gstl.Generalized(1, 1, exponent=3)), r"KTConstraint\(degree=1\)"),
        (lambda: gstl.Search(0), "max_points"),
        (lambda: gstl.Search(2.5), "max_points must be an integer"),
        (lambda: gstl.Search(4, -1), "radius"),
        (lambda: gstl.Search(4, min_points=5), "must not exceed"),
        (lambda: gstl.Grid((3, 0)), "shape"),
        (lambda: gstl.Grid((3, 2), spacing=(1, 0)), "spacing"),
        (lambda: gstl.Grid((3, 2), active=np.ones((2, 3), bool)), r"shape \(3, 2\)"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
