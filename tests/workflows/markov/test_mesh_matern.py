"""MeshMatern on each kind of mesh, against Matern's formula and closed forms."""

import dataclasses
import itertools
import pickle

import numpy as np
import oracle
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from scipy.optimize import brentq
from scipy.spatial import ConvexHull
from scipy.stats import chi2

import gstl

pytestmark = pytest.mark.slow


def unit_matern(t, nu):
    return np.where(t > 0, 2 ** (1 - nu) / special.gamma(nu) * t**nu * special.kv(nu, np.maximum(t, 1e-9)), 1)


def kappa(range_, nu):
    return brentq(lambda t: unit_matern(t, nu) - np.exp(-3), 1, 20) / range_


def matern(h, range_, nu):
    return unit_matern(kappa(range_, nu) * np.asarray(h, float), nu)


def quads(nx, ny):
    index = np.arange(nx * ny).reshape(nx, ny)
    return np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)


def sheet(nx, ny, spacing=1.0):
    corners = quads(nx, ny)
    return gstl.Mesh(
        gstl.Grid((nx, ny), spacing=spacing).locations(), np.vstack([corners[:, :3], corners[:, [0, 2, 3]]])
    )


def chain(points):
    return gstl.Mesh(points, {"line": list(itertools.pairwise(range(len(points))))})


def between(model, a, b):
    return gstl.covariance_matrix(model, [a], b)[0]


PLANE = sheet(61, 61)
CENTERS = PLANE.cell_centers().coords


@pytest.mark.parametrize("nu", [1, 2])
def test_it_converges_to_materns_kriging(nu):
    coords, values = oracle.sample(25, extent=20)
    data, targets = gstl.PointSet(coords + 20, values, error_variance=0.1), oracle.sample(40, seed=1, extent=20)[0] + 20
    exact = oracle.krige(data.coords, values, targets, lambda h: 2 * matern(h, 15, nu), oracle.constant, error=0.1)
    errors = []
    for spacing in 2, 1, 0.5:
        side = int(60 / spacing) + 1
        found = gstl.krige(data, targets, gstl.MeshMatern(sheet(side, side, spacing), 2, 15, nu=nu))
        errors.append(np.sqrt(np.mean(([found.estimate, found.variance] - exact) ** 2, axis=1)))
    assert (np.diff(np.log2(errors), axis=0) < -1).all()
    assert (errors[-1] / 2 < 0.015).all()  # of the sill


@pytest.mark.parametrize("nu", [1, 2, 3])
def test_ranges_and_angles_are_materns(nu):
    lags = np.array([[4, 0], [0, 4], [4, 4], [4, -4], [6, 12], [-8, 3]])
    along, across = lags @ [0.5, 0.75**0.5], lags @ [0.75**0.5, -0.5]
    found = between(gstl.MeshMatern(PLANE, 3, (24, 12), 30, nu=nu), [30, 30], 30 + lags)
    assert_allclose(found / 3, matern(np.hypot(along / 24, across / 12), 1, nu), atol=0.03)


@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5])
def test_along_a_winding_line(nu):
    turns = np.cumsum(np.random.default_rng(0).uniform(-0.3, 0.3, 400))
    points = np.cumsum(np.column_stack([np.cos(turns), np.sin(turns)]), axis=0)
    found = between(gstl.MeshMatern(chain(points), 1, 50, nu=nu), points[200], points[200:280])
    assert_allclose(found, matern(np.arange(80), 50, nu), atol=0.003)


def test_a_junction_passes_two_thirds_on():
    """Kirchhoff's condition: at a node of degree 3, a share of 2/3 is transmitted and -1/3 is reflected."""
    arms = [np.outer(np.arange(1, 201), [np.cos(angle), np.sin(angle)]) for angle in (0, 2, 4)]
    lines = [(0 if step == 0 else 200 * arm + step, 200 * arm + step + 1) for arm in range(3) for step in range(200)]
    star = gstl.MeshMatern(gstl.Mesh(np.vstack([[0, 0], *arms]), {"line": lines}), 1, 60, nu=0.5, rescale=False)
    through = np.exp(-3 * 15 / 60)
    expected = [2 / 3 * through, np.exp(-3 * 5 / 60) - through / 3]
    assert_allclose(between(star, arms[0][4], [arms[1][9], arms[0][9]]), expected, atol=1e-3)


@pytest.mark.parametrize("nu", [0.5, 1.5])
def test_it_converges_in_a_solid_of_hexahedra(nu):
    lags, errors = np.array([[0, 0, 0], [4, 0, 0], [0, 2, 2], [2, -2, 4]]), []
    for side in 11, 21:
        layer = (quads(side, side)[:, None] * side + np.arange(side - 1)[:, None]).reshape(-1, 4)
        points = gstl.Grid((side,) * 3, spacing=20 / (side - 1)).locations()
        model = gstl.MeshMatern(gstl.Mesh(points, {"hexahedron": np.hstack([layer, layer + 1])}), 1, 9, nu=nu)
        errors.append(
            np.abs(between(model, [10, 10, 10], 10 + lags) - matern(np.linalg.norm(lags, axis=1), 9, nu)).max()
        )
    assert errors[1] < min(errors[0] / 2 ** (nu - 0.5), 0.05)  # the roughest field converges slowly


def test_on_the_sphere_it_has_the_legendre_series():
    steps = np.arange(6000) + 0.5
    points = gstl.on_sphere(np.column_stack([steps * 137.507764 % 360 - 180, np.degrees(np.arcsin(steps / 3000 - 1))]))
    radius, degrees = np.linalg.norm(points[0]), np.arange(300)[:, None]
    model = gstl.MeshMatern(gstl.Mesh(points, ConvexHull(points).simplices), 1, radius, nu=2)
    longitudes = np.array([0, 10, 25, 60, 180])
    powers = (2 * degrees + 1) / (kappa(1, 2) ** 2 + degrees * (degrees + 1)) ** 3
    expected = (powers * special.eval_legendre(degrees, np.cos(np.radians(longitudes)))).sum(axis=0) / powers.sum()
    places = gstl.on_sphere(np.column_stack([(longitudes + 170 + 180) % 360 - 180, np.zeros(5)]))
    assert_allclose(between(model, places[0], places), expected, atol=0.015)


def test_rolling_a_sheet_up_changes_nothing():
    flat = sheet(60, 12)
    turns = np.cumsum(np.linspace(0.4, 0.2, 59))
    spiral = np.vstack([[0, 0], np.cumsum(np.column_stack([np.cos(turns), np.sin(turns)]), axis=0)])
    rolled = gstl.Mesh(np.column_stack([np.repeat(spiral, 12, axis=0), flat.coords[:, 1]]), dict(flat.cells))
    cells, values = [3, 200, 650, 1111], [1, -2, 0.5, 3]
    results = [
        gstl.krige(gstl.PointSet(mesh.cell_centers().coords[cells], values), mesh, gstl.MeshMatern(mesh, 1, 20, nu=1))
        for mesh in (flat, rolled)
    ]
    assert_allclose(results[1].estimate, results[0].estimate, atol=1e-8)
    assert_allclose(results[1].variance, results[0].variance, atol=1e-8)


@pytest.mark.parametrize("nu", [1, 2])
def test_the_variance_rises_at_the_boundary_unless_it_is_rescaled(nu):
    assert_allclose(gstl.RandomField(PLANE, gstl.MeshMatern(PLANE, 3, 15, nu=nu)).variance, 3, rtol=1e-5)
    plain = gstl.RandomField([[30, 30], [30, 0], [0, 0]], gstl.MeshMatern(PLANE, 3, 15, nu=nu, rescale=False))
    assert_allclose(plain.variance / plain.variance[0], [1, 2, 4], rtol=0.06)
    assert plain.variance[0] == pytest.approx(3, rel=0.06)


def test_sill_range_and_angles_vary_by_cell():
    is_east = CENTERS[:, 0] > 30
    ranges = np.where(is_east[:, None], [20, 8], [12, 12])
    angles = np.where(CENTERS[:, 1] > 30, 90, 0)
    model = gstl.MeshMatern(PLANE, np.where(is_east, 4, 1), ranges, angles, nu=2)
    for center, sill, along in ([14, 30], 1, [12, 12]), ([46, 14], 4, [8, 20]), ([45, 46], 4, [20, 8]):
        found = between(model, center, center + np.array([[0, 0], [3, 0], [0, 3]]))
        assert_allclose(found / sill, matern([0, *3 / np.array(along)], 1, 2), atol=0.03)

    cells = len(CENTERS)
    by_cell = gstl.MeshMatern(PLANE, np.full(cells, 2), np.full(cells, 12), nu=1).precision()
    assert abs(by_cell - gstl.MeshMatern(PLANE, 2, 12, nu=1).precision()).max() < 1e-7


def test_a_barrier_acts_as_a_gap_in_the_mesh():
    """The two places are 6 apart over the peninsula, and over 100 by water."""
    is_land = (abs(CENTERS[:, 0] - 30) < 2) & (CENTERS[:, 1] < 55)
    water = gstl.Mesh(PLANE.coords, dict(PLANE.cells)["triangle"][~is_land])
    places = [[27, 3], [33, 3], [21, 3], [28, 20]]
    with_barrier = gstl.covariance_matrix(gstl.MeshMatern(PLANE, 1, 40, nu=1, barrier=is_land), places)
    assert abs(with_barrier[0, 1]) < 0.002 < 0.7 < with_barrier[0, 2]
    assert_allclose(with_barrier, gstl.covariance_matrix(gstl.MeshMatern(water, 1, 40, nu=1), places), atol=0.002)

    model = gstl.MeshMatern(PLANE, 1, 40, nu=1, barrier=is_land)
    fields = gstl.simulate_gaussian(None, places, model, realizations=400, seed=1)
    assert abs(np.corrcoef(fields.T)[0, 1]) < 4 / 400**0.5
    with pytest.warns(gstl.EstimationWarning, match="1 of the data's points lie within the barrier"):
        gstl.krige(gstl.PointSet([[30, 3], [28, 3]], [1, 2]), places, model)


def test_the_two_sides_of_a_fault_are_apart_although_their_vertices_coincide():
    left = sheet(8, 8)
    cells = dict(left.cells)["triangle"]
    mesh = gstl.Mesh(np.vstack([left.coords, left.coords + np.array([7, 0])]), np.vstack([cells, cells + 64]))
    model = gstl.MeshMatern(mesh, 1, 20, nu=1)
    found = gstl.krige(gstl.PointSet([[6.5, 3]], [2.0]), mesh, model, constraint=gstl.SKConstraint())
    assert found.estimate[:64].min() > 1
    assert_allclose([found.estimate[64:], found.variance[64:] - 1], 0, atol=1e-5)


def test_inverted_and_degenerate_cells_and_unused_vertices():
    sound = sheet(8, 8)
    cells = dict(sound.cells)["triangle"].copy()
    cells[::3] = cells[::3, ::-1]
    mesh = gstl.Mesh(np.vstack([sound.coords, [[3.3, 3.3], [20, 20], [0.5, -1e-8]]]), np.vstack([cells, [[0, 8, 66]]]))
    data = gstl.PointSet([[2.2, 3], [5, 5.5]], [1, 2])
    with pytest.warns(gstl.EstimationWarning) as caught:
        found = gstl.krige(data, mesh, gstl.MeshMatern(mesh, 1, 9, nu=1))
    said = " ".join(str(each.message) for each in caught)
    assert "rows 64, 65 and 66" in said
    assert "degenerate cells, in row 98" in said
    assert_array_equal(found.status, [0] * 64 + [gstl.Status.OUTSIDE_MESH] * 3)
    assert_allclose(found.estimate[:64], gstl.krige(data, sound, gstl.MeshMatern(sound, 1, 9, nu=1)).estimate)


def test_what_lies_outside_is_named():
    model, inside = gstl.MeshMatern(PLANE, 1, 20, nu=1), gstl.PointSet([[1, 1]], [1])
    with pytest.raises(ValueError, match=r"does not reach rows 1 and 3 of data\[1\]"):
        gstl.krige([inside, gstl.PointSet([[5, 5], [-1, 5], [99, 9], [70, 1]], [1, 2, np.nan, 3])], PLANE, model)
    with pytest.warns(gstl.EstimationWarning, match="1 of 2 .* outside the field's mesh .* in row 1"):
        found = gstl.krige(inside, gstl.Polygons([shapely.box(1, 1, 5, 5), shapely.box(55, 1, 65, 5)]), model)
    assert np.isnan([found.estimate, found.variance]).tolist() == [[False, True]] * 2
    masked = gstl.Grid((2, 1), spacing=70, active=[[True], [False]])
    assert gstl.krige(inside, masked, model).status.tolist() == [[0], [gstl.Status.MASKED]]
    with pytest.raises(ValueError, match="b lies outside the field's mesh in row 0"):
        gstl.covariance_matrix(model, [[1, 1]], [[-1, 1]])


def test_a_mean_may_jut_out_a_little():
    data, model = gstl.PointSet([[1, 1], [40, 9]], [1, 3]), gstl.MeshMatern(PLANE, 1, 20, nu=1)
    areas = gstl.Polygons([shapely.box(0, 0, 60, 60), shapely.box(0, 0, 60.5, 60)], points=5000)
    found = gstl.krige(data, areas, model)
    assert_allclose([found.estimate[1], found.variance[1]], [found.estimate[0], found.variance[0]], rtol=0.005)


def test_cells_with_vertices_of_their_own_and_an_anisotropy_on_the_sphere_are_named():
    corners = sheet(4, 4).coords[dict(sheet(4, 4).cells)["triangle"]].reshape(-1, 2)
    apart = gstl.Mesh(corners, np.arange(len(corners)).reshape(-1, 3))
    with pytest.warns(gstl.EstimationWarning, match="Merge the vertices"):
        gstl.RandomField(apart, gstl.MeshMatern(apart, 1, 9, nu=1))
    globe = gstl.Mesh.covering("globe", 2000)
    with pytest.warns(gstl.EstimationWarning, match="not east and north"):
        gstl.RandomField(globe, gstl.MeshMatern(globe, 1, (9000, 5000, 5000), nu=1))


def test_another_coordinate_system_is_refused():
    model = gstl.MeshMatern(gstl.Mesh(PLANE.coords, PLANE.cells, crs=32640), 1, 20, nu=1)
    data = gstl.PointSet([[1, 1]], [1], crs=32641)
    for call in lambda: gstl.covariance_matrix(model, data), lambda: gstl.krige(data, [[2, 2]], model):
        with pytest.raises(ValueError, match="the domain of field 0"):
            call()


def test_many_equal_values_are_honored_with_a_warning():
    coords, values = oracle.sample(40, extent=60)
    data = gstl.PointSet(coords, values.clip(np.median(values)))
    with pytest.warns(gstl.EstimationWarning, match="middle score"):
        fields = gstl.simulate_gaussian(data, coords, gstl.MeshMatern(PLANE, 1, 20, nu=1), transform=True, seed=1)
    assert_allclose(fields[0], data.values)


def test_a_mesh_that_does_not_suit_the_range():
    data = gstl.PointSet([[3, 3], [5, 9]], [1, 2])
    with pytest.warns(gstl.EstimationWarning, match="too coarse"):
        gstl.krige(data, PLANE, gstl.MeshMatern(PLANE, 1, 1.5, nu=1))
    with pytest.warns(gstl.EstimationWarning, match="round-off may reach"):
        gstl.krige(data, PLANE, gstl.MeshMatern(PLANE, 1, 9000, nu=1))
    with pytest.raises(ValueError, match="no digit of the precision is left"):
        gstl.krige(data, PLANE, gstl.MeshMatern(PLANE, 1, 5000, nu=3))


def test_fits_recover_known_parameters():
    """The errors of 12 fits are as large as their standard errors say, to the limits of their own sampling error."""
    mesh, coords = sheet(31, 31), oracle.sample(300, extent=30)[0]
    truth = gstl.Nugget(0.1) + gstl.MeshMatern(mesh, 2, 9, nu=1)
    scores, gains = [], []
    for values in gstl.simulate_gaussian(None, coords, truth, realizations=12, seed=2):
        likelihood = gstl.Likelihood(gstl.PointSet(coords, 5 + values))
        fit = likelihood.fit(gstl.Nugget(1) + gstl.MeshMatern(mesh, 1, 20, nu=1), fixed="nu")
        gains.append(2 * (likelihood(fit) - likelihood(truth)))
        found = np.array([fit.nugget, fit.right.sill, fit.right.range])
        scores.append(np.log(found / [0.1, 2, 9]) * found / list(likelihood.standard_errors(fit).values()))
    assert (np.abs(np.mean(scores, axis=0)) < 4 / 12**0.5).all()
    assert 0.5 < np.mean(np.square(scores)) < 2
    assert min(gains) >= 0
    assert chi2.ppf(0.001, 36) < sum(gains) < chi2.ppf(0.999, 36)  # by Wilks's theorem


def test_an_anisotropic_fit():
    mesh, coords = sheet(41, 41), oracle.sample(700, extent=40)[0]
    values = gstl.simulate_gaussian(None, coords, gstl.Nugget(0.02) + gstl.Matern(1, (18, 6), 60, nu=1), seed=1)[0]
    likelihood = gstl.Likelihood(gstl.PointSet(coords, values))
    fit = likelihood.fit(gstl.Nugget(0.1) + gstl.MeshMatern(mesh, 1, (10, 8), 20, nu=1))
    assert abs(fit.right.angles[0] - 60) < 4 * likelihood.standard_errors(fit)["1.angles[0]"] < 15
    assert 2 < fit.right.range[0] / fit.right.range[1] < 4


def test_it_is_a_model():
    model = gstl.MeshMatern(sheet(5, 5), 2, (9, 4), 30, nu=1, barrier=np.arange(32) == 3)
    precision = model.precision()
    loaded = pickle.loads(pickle.dumps(model))
    assert loaded == model != dataclasses.replace(model, sill=3)
    assert abs(loaded.precision() - precision).max() == 0
    assert ((gstl.Nugget(0.5) + model).nugget, (gstl.Nugget(0.5) + 2 * model).sill) == (0.5, 4.5)
    assert repr(model).endswith("sill=2.0, range=(9.0, 4.0), angles=(30.0,), nu=1.0, barrier=<by cell>)")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nu": 1.5}, "nu may be 1, 2 or 3, got 1.5"),
        ({"mesh": chain([0, 1, 2])}, "nu may be 0.5, 1.5, 2.5 or 3.5, got 1"),
        ({"mesh": gstl.Grid((3, 3))}, "Mesh.covering"),
        ({"range": [1, 2, 3]}, "one for each of the 7200 cells"),
        ({"sill": np.arange(7200) % 5000}, "above 0, and is not in rows 0 and 5000"),
        ({"barrier": np.ones(3721)}, "each of the 7200 cells"),
        ({"barrier": np.ones(7200)}, "flags every cell"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gstl.MeshMatern(**{"mesh": PLANE, "sill": 1, "range": 9, "nu": 1} | options)


def test_other_workflows_say_which_ones_take_it():
    data, grid, model = gstl.datasets.coal_ash(), gstl.Grid((3, 3)), gstl.MeshMatern(PLANE, 1, 9, nu=1)
    for call in (
        lambda c: gstl.DualKriging(data, c),
        lambda c: gstl.gaussian_field(grid, c),
        lambda c: gstl.simulate_pfield(data, grid, c),
        lambda c: gstl.fit_variogram(gstl.variogram(data, [0, 2, 4]), c),
        lambda c: gstl.LMC([(np.eye(2), c)]),
        lambda c: gstl.local_weights(data, grid, c, search=gstl.Search(4)),
        lambda c: c.variogram([1.0]),
    ):
        with pytest.raises(TypeError, match="serves krige, cross_validate"):
            call(gstl.Nugget(1) + model)
    with pytest.raises(ValueError, match="added to a Nugget or to another such field"):
        gstl.krige(data, grid, model + gstl.Spherical(1, 9))
    with pytest.warns(gstl.EstimationWarning, match="search is not used"):
        gstl.krige(data, grid, gstl.Nugget(1) + model, search=gstl.Search(8))
