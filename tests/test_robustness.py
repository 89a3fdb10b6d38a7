"""Degenerate layouts and damaged files give a right answer, a flagged NaN or a clear error."""

import warnings

import numpy as np
import oracle
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from public_calls import NESTED
from sample_files import CSV, GEOEAS, TSURF

import gstl

pytestmark = pytest.mark.slow

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


LATTICE = arrays.arrays(float, st.tuples(st.integers(1, 7), st.just(2)), elements=st.integers(0, 3).map(float))


@settings(seeded, max_examples=200)
@given(LATTICE, st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([0, 1]), st.sampled_from([None, gstl.Search(7)]))
@pytest.mark.filterwarnings("ignore::gstl.EstimationWarning")
def test_degenerate_layouts_are_kriged_rightly_or_flagged(coords, scale, degree, search):
    coords, target = np.unique(coords, axis=0), np.array([[0.3, 1.9]])
    values, drift = np.sin(np.arange(len(coords))), oracle.linear if degree else oracle.constant
    covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30 * scale)
    got = gstl.krige(
        gstl.PointSet(coords * scale, values),
        target * scale,
        covariance,
        constraint=gstl.KTConstraint(degree),
        search=search,
    )
    if np.linalg.matrix_rank(drift(coords)) < drift(coords).shape[1]:
        assert got.status[0]
        assert np.isnan(got.estimate[0])
    else:
        np.testing.assert_allclose(
            [got.estimate, got.variance], oracle.krige(coords, values, target, drift=drift), atol=1e-9
        )


@settings(seeded, max_examples=60)
@given(LATTICE, arrays.arrays(bool, (4, 4)))
def test_simulation_on_any_mask_honors_the_data(coords, active):
    coords = np.unique(coords, axis=0)
    data, grid = gstl.PointSet(coords, np.arange(len(coords))), gstl.Grid((4, 4), active=active)
    field, at = gstl.simulate_gaussian(data, grid, NESTED, seed=0)[0], tuple(coords.astype(int).T)
    np.testing.assert_array_equal(np.isfinite(field), active)
    np.testing.assert_array_equal(field[at], np.where(active[at], data.values, np.nan))


FILES = {
    "a.csv": CSV,
    "a.dat": GEOEAS,
    "a.ts": TSURF,
    "a.json": '{"format": "gstl model", "version": 1, "model": {"type": "Sum", "terms": '
    '[{"type": "Nugget", "sill": 1}, {"type": "Spherical", "sill": 2, "range": [9, "Infinity"], "angles": [30]}]}}',
    "a.asc": "ncols 2\nnrows 1\nxllcorner 0\nyllcenter 0\ncellsize 1\nnodata_value -1\n1 2\n",
    "a.zmap": "@a, GRID, 2\n7, -99., , 3, 1\n2, 2, 0, 1, 0, 1\n0, 0, 0\n@\n1.5 2.\n3. -99.\n",
    "a.grdecl": "DIMENS\n1 1 2 /\nMAPAXES\n0 1 0 0 1 0 /\nCOORD\n5*0 1 1 0 0 1 0 1 0 1 0 0 1 1 1 1 0 3*1 /\n"
    "ZCORN\n4*0 8*1 4*2 /\nBOX\n4* 1 1 /\nPORO\n1 /\nADD\nPORO 2 /\n/\n",
    "a.sgems": "2 1 1\n1\nv\n1\n2\n",
    "a.out": "grid shape=(2) origin=(0) spacing=(1) realizations=(1) missing=-9\n1 2 1 1 0 0 0 1 1 1 1\nv\n1\n2\n",
}
PIECES = [
    b"",
    b"\n",
    b"\r",
    b" ",
    b",",
    b";",
    b'"',
    b"#",
    b"\0",
    b"\xff\xfe",
    b"nan",
    b"1e999",
    b"-",
    b"9" * 30,
    b"0",
    b".",
]


def read(name, content, folder):
    (path := folder / name).write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gstl.MissingValueWarning)
        warnings.simplefilter("ignore", gstl.FileFormatWarning)
        if name in ("a.csv", "a.dat"):
            return gstl.read_points(path, coords=["East", "North"] if len(content) % 2 else [0, 1], value=-1)
        return {"a.ts": gstl.read_mesh, "a.json": gstl.read_model}.get(name, gstl.read_grid)(path)


@pytest.mark.parametrize("name", FILES)
@settings(seeded, max_examples=150)
@given(edits=st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), st.sampled_from(PIECES)), max_size=4))
@example(edits=[(0, 999, b"")])
@example(edits=[(len(GEOEAS) - 1, 0, b"e300")])
def test_a_damaged_file_is_read_or_refused_by_name(name, edits, tmp_path):
    content = bytearray(FILES[name].encode())
    for start, length, piece in edits:
        content[start % (len(content) + 1) : start % (len(content) + 1) + length] = piece
    try:
        read(name, bytes(content), tmp_path)
    except gstl.FileFormatError as error:
        assert name in str(error)  # noqa: PT017
