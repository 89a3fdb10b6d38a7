"""The files that GSLIB itself wrote."""

import re
import shutil
from pathlib import Path

import by_hand
import numpy as np
import pytest
from parameter_files import CASES, COORDS, MODEL, NODES, VALUE, read_lags, read_table
from scipy.special import ndtr

FURTHER = Path(__file__).parents[3] / "shared" / "gslib"  # with GSLIB's own example data, which is not ours to ship
FOLDERS = {path.parent.name: path.parent for root in (FURTHER, CASES) for path in sorted(root.glob("*/*.out"))}
SIX_DIGITS = 4e-6
NUMBER = re.compile(r"-?\d*\.\d+")


@pytest.fixture
def rerun(command, tmp_path):
    def run(name):
        if name not in FOLDERS:
            pytest.skip("it needs GSLIB's example data")
        for path in [*CASES.glob("*.dat"), *FOLDERS[name].iterdir()]:
            if path.suffix not in (".out", ".sum") and (name, path.suffix) != ("nscore", ".trn"):
                shutil.copyfile(path, tmp_path / path.name)
        (parameters,) = tmp_path.glob("*.par")
        return command(parameters.stem, parameters.name)

    return run


def assert_same_text(ours, theirs, slack=0.0, columns=slice(None)):
    """Every character but the last digits. Single precision errs in proportion to a line's largest number."""
    ours, theirs = ours.read_text().splitlines(), theirs.read_text().splitlines()
    assert len(ours) == len(theirs)
    for own, other, more in zip(ours, theirs, np.broadcast_to(slack, len(ours))):
        assert [match.end() for match in NUMBER.finditer(own)] == [match.end() for match in NUMBER.finditer(other)]
        assert NUMBER.sub("", own).split() == NUMBER.sub("", other).split()
        printed = NUMBER.findall(other)
        largest = max((abs(float(number)) for number in printed), default=0)
        for a, b in list(zip(NUMBER.findall(own), printed))[columns]:
            assert abs(float(a) - float(b)) <= 1.01 * 0.1 ** len(b.split(".")[1]) + SIX_DIGITS * largest + more, other


@pytest.mark.parametrize("name", [name for name in FOLDERS if not re.match("nscore|backtr|cokb3d_ord|kt3d_pow", name)])
def test_output_is_gslibs(rerun, name, tmp_path):
    rerun(name)
    for path in [*FOLDERS[name].glob("*.out"), *FOLDERS[name].glob("*.sum")]:
        assert_same_text(tmp_path / path.name, path)


def test_ordinary_cokriging_has_gslibs_estimates_and_says_that_the_variances_differ(rerun, tmp_path):
    assert "Lagrange multiplier" in rerun("cokb3d_ordinary").out
    assert_same_text(tmp_path / "cokb3d.out", FOLDERS["cokb3d_ordinary"] / "cokb3d.out", columns=slice(1))


def test_power_model(rerun, tmp_path):
    rerun("kt3d_power")
    # GSLIB holds its covariances as 999 less the variogram, which costs three of its digits.
    assert_same_text(tmp_path / "kt3d.out", FOLDERS["kt3d_power"] / "kt3d.out", slack=999 * 2e-6)


@pytest.mark.parametrize("name", ["backtr_linear", "backtr_power", "backtr_hyperbolic"])
def test_back_transform(rerun, name, tmp_path):
    rerun(name)
    scores, values = read_table("backtr.out").T
    # GSLIB's normal probabilities are off by up to 1e-7, which a steep tail magnifies.
    slopes = np.abs(np.gradient(values, ndtr(scores))) * (np.abs(scores) > 2)
    assert_same_text(tmp_path / "backtr.out", FOLDERS[name] / "backtr.out", slack=[0] * 4 + list(1.5e-7 * slopes))


def test_normal_scores_differ_among_ties_alone(rerun):
    rerun("nscore")
    ours, theirs = read_table("nscore.out"), read_table(FOLDERS["nscore"] / "nscore.out")
    _, group, sizes = np.unique(theirs[:, 2], return_inverse=True, return_counts=True)
    np.testing.assert_allclose(ours[sizes[group] == 1], theirs[sizes[group] == 1], atol=1.01e-5)

    masses = [np.bincount(group, table[:, 4] * ndtr(table[:, 5])) for table in (ours, theirs)]
    np.testing.assert_allclose(*masses, atol=2e-5)
    np.testing.assert_array_equal(np.loadtxt("nscore.trn"), np.sort(ours[:, [2, 5]], axis=0))


def test_the_brute_force_that_judges_other_options_gives_gslibs_answers_too():
    kriged = read_table(CASES / "kt3d_octant_rotated" / "kt3d.out")
    for node, expected in zip(NODES[::7] + 0.003, kriged[::7]):
        rows = by_hand.neighbors(COORDS, node, np.ones(200, bool), 16, per_octant=2)
        border = np.ones((len(rows), 1)), np.ones(1)
        own = by_hand.kriged(by_hand.covariance_of(MODEL), COORDS[rows], VALUE[rows], node[None], *border)
        np.testing.assert_allclose(own, expected, atol=2e-3)

    lags = read_lags(CASES / "gamv_3d" / "gamv.out")
    for index, direction in (
        (0, (0, 90, 1e3, 0, 90, 1e3)),
        (2, (35, 22.5, 15, -20, 22.5, 8)),
        (6, (0, 22.5, 1e3, -90, 22.5, 1e3)),
    ):
        np.testing.assert_allclose(
            by_hand.gamv(COORDS, VALUE, VALUE, 1, direction, 6, 10, 5), lags[index][:, 1:], atol=6e-4
        )
