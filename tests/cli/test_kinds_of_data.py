"""The commands with dates, repeats, families and limits of detection."""

import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

COORDS = np.random.default_rng(0).uniform(0, 100, (200, 2))
FIELD = np.linalg.cholesky(np.exp(-3 * cdist(COORDS, COORDS) / 50)) @ np.random.default_rng(1).normal(size=200)
WELLS = np.array([[10.0, 20.0], [55.5, 70.0], [90.0, 5.0]])
ONTO = "--points wells.csv -o out.csv"


@pytest.fixture
def run(command):
    pd.DataFrame(WELLS, columns=["x", "y"]).to_csv("wells.csv", index=False)
    return lambda line, **options: command(*shlex.split(line), **options)


def write(coords, **columns):
    pd.DataFrame({"x": coords[:, 0], "y": coords[:, 1], **columns}).to_csv("a.csv", index=False)


def test_a_column_of_dates_is_a_time(run):
    rng, days = np.random.default_rng(2), np.tile(np.arange(15), 20)
    values = FIELD[:20].repeat(15) + rng.normal(size=15)[days] + 0.3 * rng.normal(size=300)
    write(COORDS[:20].repeat(15, axis=0), date=pd.Timestamp("2020-03-01") + pd.to_timedelta(days, "D"), v=values)
    table = pd.read_csv("a.csv", parse_dates=["date"], converters={"x": float, "y": float}).rename(
        columns={"date": "taken"}
    )
    table.to_csv("b.csv", index=False)
    (targets := table[:15].assign(x=50.0)).to_csv("targets.csv", index=False)

    line = "krige b.csv --value v --coords x y taken --points targets.csv -o out.csv"
    done = run(f"{line} --save-model model.json")
    expected = gstl.auto_krige(gstl.PointSet(table[["x", "y", "taken"]], values), targets[["x", "y", "taken"]])
    assert "OnAxes" in done.out
    np.testing.assert_allclose(pd.read_csv("out.csv").estimate, expected.estimate, atol=1e-6)
    run(f"{line} --model model.json")
    np.testing.assert_allclose(pd.read_csv("out.csv").estimate, expected.estimate, atol=1e-6)
    run("simulate b.csv --value v --coords x y taken --points targets.csv -o out.csv --save-model scores.json")
    assert gstl.read_model("scores.json")["covariance"].sill == pytest.approx(1)
    assert "If date is a coordinate" in run("validate a.csv --value v").err


def test_repeats_tell_their_noise_and_a_saved_model_keeps_it(run):
    coords = COORDS[:60].repeat(3, axis=0)
    values = FIELD[:60].repeat(3) + 0.7 * np.random.default_rng(3).normal(size=180)
    write(coords, v=values)
    expected = gstl.auto_krige(gstl.PointSet(coords, values), WELLS)
    for options in "--save-model model.json", "--model model.json":
        done = run(f"krige a.csv --value v {ONTO} {options}")
        assert not done.err
        out = pd.read_csv("out.csv")
        np.testing.assert_allclose([out.estimate, out.variance], [expected.estimate, expected.variance], atol=1e-6)
    assert "Count: 60" in run("validate a.csv --value v").out

    assert not run(f"simulate a.csv --value v {ONTO} --save-model scores.json").err
    saved = gstl.read_model("scores.json")
    assert saved["noise"].sill == pytest.approx(0.49 / values.var(), rel=3 * (2 / 120) ** 0.5)
    assert saved["covariance"].sill + saved["noise"].sill == pytest.approx(1)


@pytest.mark.parametrize(("name", "option"), [("poisson", "exposure"), ("binomial", "trials")])
def test_a_family_with_its_column(run, name, option):
    rng, sizes = np.random.default_rng(4), np.arange(200) % 7 + 5
    is_poisson = name == "poisson"
    counts = rng.poisson(sizes * np.exp(FIELD)) if is_poisson else rng.binomial(sizes, 1 / (1 + np.exp(-FIELD)))
    write(COORDS, n=counts, size=sizes)
    family = (gstl.Poisson if is_poisson else gstl.Binomial)(sizes)
    expected = gstl.auto_krige(gstl.PointSet(COORDS, counts), WELLS, family=family)

    data = f"a.csv --value n --family {name} --{option} size"
    assert not run(f"krige {data} {ONTO} --save-model model.json").err
    out = pd.read_csv("out.csv")
    np.testing.assert_allclose([out.estimate, out.upper], [expected.mean, expected.quantile(0.95)], rtol=1e-5)
    error = expected.cross_validation.statistics["root_mean_squared_error"]
    assert f"Root mean squared error: {error:.6g}" in run(f"validate {data} --model model.json").out

    run(f"simulate {data} {ONTO} --model model.json --realizations 400 --seed 1")
    fields = pd.read_csv("out.csv").to_numpy()[:, 2:]
    assert (np.abs(fields.mean(axis=1) - expected.mean) < 4 * fields.std(axis=1) / 20).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("krige a.csv --value n --exposure size", "--exposure: it is for the family poisson"),
        ("krige a.csv --value size --family poisson", "whole number, but row 0"),
        ("krige a.csv --value n --family binomial", "more successes than trials"),
        ("krige a.csv --value n --family poisson --exposure kind", "--exposure: it holds text"),
        ("krige a.csv --value n --family student-t --model Exponential(1,9)", "--family: the scale"),
        ("simulate a.csv --value n --family poisson --assign", "--assign: it cannot go with a family"),
    ],
)
def test_what_does_not_suit_a_family_is_refused(run, options, cause):
    write(COORDS[:9], n=np.arange(9), size=0.5, kind="a")
    assert cause in run(f"{options} {ONTO}", fails=True).err


def test_limits_of_detection_count_in_every_fit(run):
    limit = np.median(FIELD)
    write(COORDS, v=[f"<{limit}" if value < limit else str(value) for value in FIELD])
    data = "a.csv --value v --below-detection bound"
    whole = gstl.Likelihood(gstl.PointSet(COORDS, FIELD), neighbors=None).fit(gstl.Exponential(1, 50))

    def rise(path, total=1.0):
        """The variogram at a short lag, which the detected half alone would put at about half of this."""
        return total * gstl.read_model(path)["covariance"].variogram([[15.0, 0], [0, 15.0]]).mean()

    expected = pytest.approx(whole.variogram(15.0), rel=3 * (2 / 100) ** 0.5 / 2)
    for command in f"krige {data} {ONTO}", f"validate {data}", f"simulate {data} {ONTO} --no-transform":
        assert not run(f"{command} --save-model model.json").err
        assert rise("model.json") == expected
    assert gstl.read_model("model.json")["constraint"].given == pytest.approx(FIELD.mean(), abs=0.2)
    assert not run(f"simulate {data} {ONTO} --save-model scores.json").err
    assert rise("scores.json", FIELD.var()) == expected

    write(COORDS[limit > FIELD][:3], v=0.0)
    pd.read_csv("a.csv").to_csv("wells.csv", index=False)
    write(COORDS, v=[f"<{limit}" if value < limit else str(value) for value in FIELD])
    for search in "", "--neighbors 12":
        run(f"krige {data} {ONTO} --model Exponential(1,50) {search}")
        assert (pd.read_csv("out.csv").estimate < limit).all()


def test_skewed_values_below_a_limit_are_doubted_and_their_logarithms_are_kriged(run):
    write(COORDS, v=["<1" if value < 0 else str(np.exp(2 * value)) for value in FIELD])
    pd.DataFrame(COORDS[:40] + 0.5, columns=["x", "y"]).to_csv("wells.csv", index=False)
    line = f"krige a.csv --value v --below-detection bound {ONTO}"
    assert "Use their logarithms" in run(line).err
    assert not run(f"{line} --log").err
    logarithms = gstl.PointSet(COORDS, np.where(FIELD < 0, np.nan, 2 * FIELD), upper=0)
    expected, out = gstl.auto_krige(logarithms, COORDS[:40] + 0.5), pd.read_csv("out.csv")
    np.testing.assert_allclose(np.log(out.upper), expected.quantile(0.95), atol=1e-3)
    np.testing.assert_allclose(np.log(out.estimate), expected.estimate + expected.variance / 2, atol=1e-3)
