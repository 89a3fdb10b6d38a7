"""Martinez Vargas's examples, and a system that one can read and edit."""

from xml.etree import ElementTree

import numpy as np
import oracle
import pytest

import gstl

X = [-1, 0, 2]
Z = np.array([[1, 10, np.nan], [np.nan, 20, np.nan], [np.nan, 30, 100]])
MODEL = gstl.LMC([([[1, 0.7, 0.8], [0.7, 2, 1.2], [0.8, 1.2, 3]], gstl.Spherical(1, 1))])
MEANS = [gstl.Monomial((), variable) for variable in range(3)]
WITH_DRIFTS = gstl.DriftConstraint([*MEANS, gstl.External(0), gstl.External(1)])


def example_one(drift=((10, 150), (20, 210), (30, 100))):
    return [gstl.PointSet(X, values, drift=drift) for values in Z.T]


def test_example_one(path):
    options = {"constraint": WITH_DRIFTS, "variables": [0, 1, 2]}
    solved = gstl.kriging_system(example_one(), 0, MODEL, drift=[20, 200], **options).solve()
    a, b, c = -0.941176, 0.882353, 0.058824
    np.testing.assert_allclose(solved.weights, [[1, a, b, c, 0], [0, c, b, c, 0], [0, c, b, a, 1]], atol=1e-6)
    np.testing.assert_allclose(solved.variance, [2.782699, 0.041522, 4.959170], atol=1e-6)
    result = gstl.cokrige(example_one(), [0], MODEL, drift=[[20, 200]], **options, **path)
    np.testing.assert_allclose([result.estimate[:, 0], result.variance[:, 0]], [solved.estimate, solved.variance])


def test_example_one_without_external_drifts_by_editing_its_system(path):
    system = gstl.kriging_system(example_one(), 0, MODEL, constraint=WITH_DRIFTS, drift=[20, 200], variables=[0, 1, 2])
    solved, expected = system.without(-1, -2).solve(), [[4.5, 20, 94], [1.51, 0, 4.56]]
    np.testing.assert_allclose(
        solved.weights, [[1, -0.35, 0.35, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0.6, -0.6, 1]], atol=1e-12
    )
    np.testing.assert_allclose([solved.estimate, solved.variance], expected, atol=1e-12)
    with pytest.warns(gstl.EstimationWarning, match="does not use their drift"):
        result = gstl.cokrige(example_one(), [0], MODEL, variables=[0, 1, 2], **path)
    np.testing.assert_allclose([result.estimate[:, 0], result.variance[:, 0]], expected, atol=1e-12)


def test_example_one_with_collinear_drifts(path):
    data = example_one([[10, 100], [20, 200], [30, 300]])
    with pytest.raises(np.linalg.LinAlgError, match=r"singular.*'external drift 1'"):
        gstl.kriging_system(data, 0, MODEL, constraint=WITH_DRIFTS, drift=[20, 200]).solve()
    with pytest.warns(gstl.EstimationWarning, match=r"singular.*'external drift 1'"):
        gstl.cokrige(data, [0], MODEL, constraint=WITH_DRIFTS, drift=[[20, 200]], **path)


def test_example_two(path):
    """Two campaigns with one mean, the second with an error. The paper has other weights, from a variogram form."""
    model = gstl.LMC([(np.ones((2, 2)), gstl.Spherical(1, 1)), ([[0, 0], [0, 2]], gstl.Nugget(1))])
    data, options = [gstl.PointSet([-1], [4]), gstl.PointSet([2], [8])], {"constraint": gstl.OKConstraint(True)}
    solved = gstl.kriging_system(data, 0, model, variables=[0, 1], **options).solve()
    np.testing.assert_allclose(solved.weights, [[0.75, 0.25]] * 2)
    np.testing.assert_allclose(gstl.cokrige(data, [0], model, variables=[0, 1], **options, **path).estimate, 5)


def test_rows_are_labelled_and_shown():
    data = example_one()
    data[1] = gstl.PointSet(X, [10, np.nan, 30], drift=data[1].drift)
    options = {"constraint": WITH_DRIFTS, "drift": [20, 200], "collocated": [20, np.nan]}
    system = gstl.kriging_system(data, 0, MODEL, **options)
    labels = ["Z0(0)", "Z1(0)", "Z1(2)", "Z2(2)", "Z1(target)", "drift 1 [Z0]", "drift 1 [Z1]", "drift 1 [Z2]"]
    assert list(map(str, system.rows)) == [*labels, "drift external drift 0", "drift external drift 1"]
    assert system.rows[2] == (1, 2, None)
    assert str(system).splitlines()[1].split() == [
        "Z0(0)",
        "1",
        "0.7",
        "0",
        "0",
        "0",
        "1",
        "0",
        "0",
        "10",
        "150",
        "|",
        "0",
    ]
    assert system.to_latex().startswith("\\begin{bmatrix}\n1 & 0.7 & 0 & 0 & 0 & 1 & 0 & 0 & 10 & 150 \\\\\n")
    assert [len(line) for line in ElementTree.fromstring(system._repr_html_())] == [12] * 11


def test_editing(nested):
    coords, values = oracle.sample(30)
    system = gstl.kriging_system(gstl.PointSet(coords, values), (40, 50), nested, search=gstl.Search(6))
    rows = [row.datum for row in system.rows[:6]]
    system.matrix[range(6), range(6)] += 0.5
    solved = system.solve(gstl.CholeskySolver())
    expected = oracle.krige(coords[rows], values[rows], [[40, 50]], drift=oracle.constant, error=0.5)
    np.testing.assert_allclose([solved.estimate, solved.variance], expected)

    system.matrix[6, 6] = -1 / 4  # Bayesian kriging: a prior variance of 4 on the mean
    solved = system.solve()
    expected = oracle.krige(coords[rows], values[rows], [[40, 50]], lambda h: oracle.nested(h) + 4, error=0.5)
    np.testing.assert_allclose([solved.estimate, solved.variance], expected)

    system.matrix[0, 1] += 1
    with pytest.raises(ValueError, match="symmetric"):
        system.solve()
