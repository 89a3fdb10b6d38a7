"""The commands that take keywords, and their job files."""

import re
import shlex
from pathlib import Path

import geopandas
import matplotlib.image
import numpy as np
import oracle
import pandas as pd
import pytest
import rasterio
import shapely
from sampling import assert_mean

import gstl
from gstl.cli.commands import COMMANDS

pytestmark = pytest.mark.slow

MEUSE = Path(__file__).parents[2] / "examples" / "data" / "meuse.csv"
COORDS, VALUES = oracle.sample(60)
MODEL = "Nugget(0.1) + Spherical(0.9, 30)"
GIVEN = f'samples.csv --value v --model "{MODEL}"'
WELLS = np.array([[10.0, 20.0], [55.5, 70.0], [90.0, 5.0]])


@pytest.fixture
def run(command):
    columns = {"x": COORDS[:, 0], "y": COORDS[:, 1], "v": VALUES, "depth": COORDS[:, 0] ** 2, "hole": list("abc") * 20}
    pd.DataFrame(columns).to_csv("samples.csv", index=False)
    pd.DataFrame({"x": WELLS[:, 0], "y": WELLS[:, 1], "depth": WELLS[:, 0] ** 2}).to_csv("wells.csv", index=False)
    return lambda line, **options: command(*shlex.split(line), **options)


def pixels(path):
    """Their centers, and a row for each band."""
    with rasterio.open(path) as raster:
        rows, columns = np.indices(raster.shape).reshape(2, -1)
        return np.column_stack(raster.xy(rows, columns)), raster.read().reshape(raster.count, -1)


def assert_picture(path):
    assert len(np.unique(matplotlib.image.imread(path).reshape(-1, 4), axis=0)) > 100


def test_from_a_file_to_a_map_in_one_line(command):
    done = command("krige", MEUSE, "--value", "zinc", "--spacing", 40, "-o", "map.tif", "--picture", "map.png")
    centers, bands = pixels("map.tif")
    expected = gstl.auto_krige(gstl.read_points(MEUSE, coords=["x", "y"], value="zinc"), centers)
    np.testing.assert_allclose(bands[:2], [expected.estimate, expected.variance], rtol=1e-6)
    assert_picture("map.png")

    assert not done.err
    assert "Kriging: 100 %" in done.out
    printed = gstl.parse_model(re.search("Model: (.*)", done.out)[1])
    assert printed.sill == pytest.approx(expected.covariance.sill, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", {"drift": oracle.constant}),
        ("--mean 0", {}),
        ("--mean quadratic", {"drift": oracle.quadratic}),
        ("--mean 'KTConstraint(1)' --neighbors 12", {"drift": oracle.linear, "k": 12}),
        ("--search 'Search(5)' --coords 1,2", {"drift": oracle.constant, "k": 5}),
        ("--drift depth", {"drift": lambda x: np.column_stack([np.ones(len(x)), x[:, 0] ** 2])}),
    ],
)
def test_kriging_with_a_given_model(run, options, expected):
    run(f"krige {GIVEN} --points wells.csv -o out.csv {options}")
    table = pd.read_csv("out.csv")
    np.testing.assert_array_equal(table[["x", "y"]], WELLS)
    np.testing.assert_allclose(table[["estimate", "variance"]].T, oracle.krige(COORDS, VALUES, WELLS, **expected))


def test_a_raster_as_drift_gives_the_targets_and_their_mask(run):
    grid = gstl.Grid((22, 22), -2.5, 5, crs="EPSG:28992")
    covariate = (grid.locations() @ [1, 2]).reshape(grid.shape)
    covariate[0, 0] = np.nan
    gstl.write_grid("covariate.tif", covariate, grid)

    run(f"krige {GIVEN} --drift covariate.tif -o map.tif")
    centers, bands = pixels("map.tif")
    expected = oracle.krige(COORDS, VALUES, centers, drift=lambda x: np.column_stack([np.ones(len(x)), x @ [1, 2]]))
    np.testing.assert_allclose(bands[:2], np.where((centers == -2.5).all(axis=1), np.nan, expected), atol=1e-6)


def test_blocks_in_an_area_of_another_coordinate_system(run):
    triangle = shapely.Polygon([(1, 1), (62, 1), (1, 62)])
    geopandas.GeoSeries([triangle], crs=3857).to_crs(4326).to_file("area.geojson")
    run(f"krige {GIVEN} --crs EPSG:3857 --area area.geojson --spacing 10 --block -o map.tif")

    centers, bands = pixels("map.tif")
    inside = shapely.contains_xy(triangle, *centers.T)
    np.testing.assert_array_equal(~np.isnan(bands[0]), inside)
    points = centers[inside, None] + 2.5 * np.indices((4, 4)).reshape(2, -1).T - 3.75
    means = oracle.krige(COORDS, VALUES, points.reshape(-1, 2), drift=oracle.constant)[0].reshape(-1, 16).mean(axis=1)
    np.testing.assert_allclose(bands[0, inside], means, atol=1e-6)


def test_the_librarys_advice_is_in_the_commands_own_words(run):
    Path("odd.csv").write_text("Easting;Northing;v\n0;0;1,5\n;3;2\n5;5;-999\n9;1;3\n9;1;5\n4;8;1e30\n")
    line = f'krige odd.csv --value v --model "{MODEL}" --spacing 5 -o out.asc'
    assert "odd.csv, line 3: Easting is missing. Pass --drop-unlocated to" in run(line, fails=True).err
    assert "pass --missing -999;" in run(f"{line} --drop-unlocated --trim -1e21 1e21").err

    done = run(f"{line} --drop-unlocated --trim -1e21 1e21 --missing -999")
    assert "3 values of v from 1.5 to 5, at Easting, Northing" in done.out
    assert "1 sample(s) share a location" in done.err


def test_simulation_honors_the_data_and_their_histogram_and_can_be_repeated(run):
    line = "simulate samples.csv --value v --spacing 4 --realizations 40 --assign"
    done = run(f"{line} --seed 3 -o a.tif --save-model scores.json --picture a.png")
    assert gstl.read_model("scores.json")["covariance"].sill == pytest.approx(1)
    assert_picture("a.png")
    assert not done.err

    centers, fields = pixels("a.tif")
    nodes, counts = np.unique(oracle.distances(COORDS, centers).argmin(axis=1), return_counts=True)
    alone = nodes[counts == 1]
    assert np.allclose(fields[:, alone], VALUES[oracle.distances(centers[alone], COORDS).argmin(axis=1)], atol=1e-6)
    assert VALUES.min() - 1e-6 <= fields.min() < fields.max() <= VALUES.max() + 1e-6
    assert abs(np.mean(fields <= np.median(VALUES)) - 0.5) < 2 * np.sqrt(0.25 / len(VALUES))

    seed = re.search(r"Seed: (\d+)", run(f"{line} --model scores.json -o b.tif").out)[1]
    run(f"{line} --model scores.json --seed {seed} -o c.tif")
    np.testing.assert_array_equal(pixels("b.tif")[1], pixels("c.tif")[1])


@pytest.mark.parametrize("output", ["fields.nc", "fields.dat", "fields.dat.gz", "fields.tif"])
def test_realizations_that_are_spilled_and_written_in_turn_are_those_of_one_call(run, output, monkeypatch):
    monkeypatch.setattr("gstl.cli.keywords.simulate._VALUES_PER_BATCH", 300)
    monkeypatch.setattr("gstl.engine.spilling._BYTES", 1000)
    printed = run(f"simulate {GIVEN} --no-transform --mean 0 --spacing 10 --realizations 5 --seed 3 -o {output}").out
    grid, written = gstl.read_grid(output)

    data, covariance = gstl.PointSet(COORDS, VALUES), gstl.parse_model(MODEL)
    expected = gstl.simulate_gaussian(data, grid, covariance, realizations=5, seed=3)
    np.testing.assert_allclose(np.reshape(list(written.values()), expected.shape), expected, atol=1e-9)
    assert f"mean {expected.mean():.6g} and variance {expected.var():.6g}" in printed


def test_simulation_without_a_transform_has_the_kriging_mean(run):
    run(f"simulate {GIVEN} --no-transform --mean 0 --points wells.csv --realizations 400 --seed 0 -o out.csv")
    assert_mean(pd.read_csv("out.csv").iloc[:, 2:].T, oracle.krige(COORDS, VALUES, WELLS)[0])


def test_variogram_and_its_fit(run):
    done = run(
        f'variogram samples.csv --value v --lags 5 --max-distance 50 --fit "{MODEL}" -o lags.csv --save-model m.json'
    )
    table = pd.read_csv("lags.csv")
    lag = np.ceil(oracle.distances(COORDS, COORDS) / 10)
    squares = (VALUES[:, None] - VALUES) ** 2 / 2
    np.testing.assert_allclose(table.gamma, [squares[lag == k].mean() for k in range(1, 6)])
    np.testing.assert_array_equal(table.pairs, [np.sum(lag == k) / 2 for k in range(1, 6)])
    np.testing.assert_allclose(table.model, gstl.read_model("m.json").variogram(table.distance))
    assert "Model: Nugget(" in done.out

    run("variogram samples.csv --value v --azimuth 0 90 --scores -o lags.csv --picture lags.png")
    assert pd.read_csv("lags.csv").azimuth.tolist() == [0] * 15 + [90] * 15
    assert_picture("lags.png")


@pytest.mark.parametrize("heights", [None, [7, 8, 9]])
def test_targets_are_at_their_geometry_whatever_their_columns_are_named(run, heights):
    pd.read_csv("samples.csv").to_parquet("samples.parquet")
    stale = {"x": [1, 2, 3], "Y": [40, 50, 60]}
    geometry = geopandas.points_from_xy(*WELLS.T, heights, crs=28992)
    geopandas.GeoDataFrame(stale, geometry=geometry).to_file("wells.gpkg")

    run(f'krige samples.parquet --value v --model "{MODEL}" --points wells.gpkg -o out.csv')
    expected = oracle.krige(COORDS, VALUES, WELLS, drift=oracle.constant)[0]
    np.testing.assert_allclose(pd.read_csv("out.csv").estimate, expected)


def test_a_code_for_missing_holds_for_the_targets_too(run):
    pd.read_csv("wells.csv").assign(depth=[100, -999, 8100]).to_csv("wells.csv", index=False)
    line = f"krige {GIVEN} --drift depth --points wells.csv -o out.csv"
    assert "wells.csv holds -999" in run(line).err
    assert "wells.csv, line 3: depth is missing" in run(f"{line} --missing -999", fails=True).err

    Path("nodes.csv").write_text("x,y,inside\n10,10,1\n20,10,-999\n10,20,1\n20,20,1\n")
    assert "Targets: 3 nodes" in run(f"krige {GIVEN} --grid nodes.csv --missing -999 -o out.csv").out


@pytest.mark.parametrize("name", ["depth", "z"])
def test_a_raster_that_lists_its_nodes_gives_its_values_as_the_drift(run, name):
    nodes = gstl.Grid((11, 11), spacing=10).locations()
    pd.DataFrame({"x": nodes[:, 0], "y": nodes[:, 1], name: nodes[:, 1]}).to_csv("depth.csv", index=False)
    run(f"krige {GIVEN} --drift depth.csv --points wells.csv -o out.csv")
    expected = oracle.krige(COORDS, VALUES, WELLS, drift=lambda at: np.column_stack([np.ones(len(at)), at[:, 1]]))[0]
    np.testing.assert_allclose(pd.read_csv("out.csv").estimate, expected)


@pytest.mark.parametrize("path", ["terrain.tif", "terrain.csv"])
@pytest.mark.parametrize("name", ["elevation", "z"])
def test_a_first_band_is_the_drift_even_if_it_is_named_like_a_third_axis(run, name, path):
    grid = gstl.Grid((11, 11), spacing=10)
    x, y = grid.locations().T.reshape(2, *grid.shape)
    if path.endswith(".tif"):
        gstl.write_grid(path, {name: y, "slope": x}, grid)
    else:
        pd.DataFrame({"x": x.ravel(), "y": y.ravel(), name: y.ravel(), "slope": x.ravel()}).to_csv(path, index=False)
    run(f"krige {GIVEN} --drift {path} --points wells.csv -o out.csv")
    expected = oracle.krige(COORDS, VALUES, WELLS, drift=lambda at: np.column_stack([np.ones(len(at)), at[:, 1]]))[0]
    np.testing.assert_allclose(pd.read_csv("out.csv").estimate, expected)


def test_targets_without_a_system_are_in_that_of_the_datas_file(run):
    def in_degrees(coords):
        return geopandas.GeoSeries.from_xy(*(coords + [180_000, 330_000]).T, crs=28992).to_crs(4326)

    geopandas.GeoDataFrame({"v": VALUES}, geometry=in_degrees(COORDS)).to_file("samples.gpkg")
    in_degrees(WELLS).get_coordinates().to_csv("wells.csv", index=False)
    run(f'krige samples.gpkg --value v --model "{MODEL}" --to-crs EPSG:28992 --points wells.csv -o out.csv')
    expected = oracle.krige(COORDS, VALUES, WELLS, drift=oracle.constant)[0]
    np.testing.assert_allclose(
        pd.read_csv("out.csv").estimate, expected, atol=1e-3
    )  # the way back misses by a millimeter


def test_a_model_of_normal_scores_draws_a_warning_where_it_meets_the_values(run):
    zinc = f"{MEUSE.as_posix()} --value zinc"
    run(f'variogram {zinc} --scores --fit "Nugget(1) + Spherical(1, 900)" --save-model scores.json')
    run(f'variogram {zinc} --fit "Nugget(1) + Spherical(1, 900)" --save-model values.json')
    variance = np.var(pd.read_csv(MEUSE).zinc)
    for line in f"krige {zinc} --spacing 400 -o map.csv", f"validate {zinc}", f"variogram {zinc}":
        assert (
            f"normal scores of these data, but their values have {variance:.3g}"
            in run(f"{line} --model scores.json").err
        )
        assert not run(f"{line} --model values.json").err
    assert not run(f"simulate {zinc} --spacing 400 -o map.csv --model scores.json").err


def test_a_variogram_says_that_it_holds_the_errors(run):
    assert (
        "the lags include the measurement errors" in run("variogram samples.csv --value v --error-variance depth").err
    )


def test_validation_by_groups(run):
    done = run(f"validate {GIVEN} --groups hole -o errors.csv --picture errors.png")
    expected, holes = np.empty(60), np.arange(60) % 3
    for own in holes == np.c_[0:3]:
        expected[own] = oracle.krige(COORDS[~own], VALUES[~own], COORDS[own], drift=oracle.constant)[0]
    np.testing.assert_allclose(pd.read_csv("errors.csv").error, expected - VALUES)
    assert f"Root mean squared error: {np.sqrt(np.mean((expected - VALUES) ** 2)):.6g}" in done.out
    assert_picture("errors.png")


def test_precompile(run):
    folder = re.search("code is in (.*)", run(f'precompile --dimensions 2 --model "{MODEL}"').out)[1]
    assert list(Path(folder).glob("kernels-*/*"))


@pytest.mark.parametrize(
    "model",
    [
        f'model = "{MODEL}"',
        "model = 'saved\\model.json'",
        'model = {type="Sum", terms=[{type="Nugget", sill=0.1}, {type="Spherical", sill=0.9, range=30}]}',
    ],
)
def test_a_job_file_has_paths_of_its_own_and_gives_way_to_the_command_line(run, model):
    Path("jobs/saved").mkdir(parents=True)
    gstl.write_model("jobs/saved/model.json", gstl.Nugget(0.1) + gstl.Spherical(0.9, 30))
    lines = [
        'data = "../samples.csv"',
        "value = 3",
        'coords = ["x", "y"]',
        model,
        "neighbors = 9",
        "drop_unlocated = true",
    ]
    lines += ["[krige]", "spacing = 10", 'output = "map.tif"', "quiet = true", "[validate]", "folds = 4"]
    Path("jobs/job.toml").write_bytes("\r\n".join(lines).encode("utf-8-sig"))

    assert run("krige jobs/job.toml") == (0, "", "")
    centers, bands = pixels("jobs/map.tif")
    np.testing.assert_allclose(bands[:2], oracle.krige(COORDS, VALUES, centers, drift=oracle.constant, k=9), atol=1e-6)

    run("krige --job jobs/job.toml --points wells.csv --neighbors all -o out.csv")
    np.testing.assert_allclose(
        pd.read_csv("out.csv").estimate, oracle.krige(COORDS, VALUES, WELLS, drift=oracle.constant)[0]
    )
    assert "4 random folds" in run("validate jobs/job.toml").out
    assert "line 5: neighbors is for other commands" in run("variogram jobs/job.toml").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("spaceing = 4", "krige has no option spaceing. Did you mean spacing?"),
        ("spacing = four", "it is not valid TOML"),
        ('grid = "C:\\users\\a.tif"', "it is not valid TOML"),
        ('spacing = "four"', "spacing: 'four' is not a number"),
        ("spacing = -4", "spacing: spacing must be"),
        ("hull = 1", "hull: it must be true or false"),
        ("margin = [1, 2]", "margin: it takes one value"),
        ("threads = 0", "threads: must be at least 1"),
        ('points = "lost.csv"', "points: there is no file lost.csv"),
        ('picture = "samples.csv"', "picture: samples.csv is both read and written"),
        ('picture = "map.doc"', "picture: its suffix"),
        ('search = "Nugget(1)"', "search: it must be a search"),
        ('mean = "simple"', "mean: it must be ordinary"),
        ("""search = "open('planted', 'w')" """, "search: open is not a built-in model"),
        ("""search = "Search(__import__('os').mkdir('planted'))" """, "search: "),
        (
            'search = { type = "os.mkdir", path = "planted" }',
            'search: a model must have a "type" that is built into gstl',
        ),
    ],
)
def test_a_wrong_line_of_a_job_is_named_and_nothing_in_it_is_run(run, line, cause):
    Path("map.tif").write_text("earlier")
    Path("job.toml").write_text(f'data = "samples.csv"\nvalue = "v"\nmodel = "{MODEL}"\n\n[krige]\n{line}\n')
    done = run("krige job.toml -o map.tif", fails=True)
    assert done.err.startswith(f"gstl krige: error: job.toml, line 6: {cause}")
    assert Path("map.tif").read_text() == "earlier"
    assert not Path("planted").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("krige", "needs a file of data"),
        ("krige samples.csv --value v", "needs --output"),
        (
            "simulate samples.csv --value v --error-variance depth -o a.tif",
            "--error-variance: it is in the data's units",
        ),
        ("krige samples.csv --valu v", "Did you mean --value?"),
        ("krige samples.csv --value w -o a.tif", "samples.csv, line 1: there is no column 'w'"),
        ("krige samples.csv --value hole -o a.tif", "--value: it holds text"),
        ("krige samples.csv --value v -o a.png", "--output: write_grid does not write picture"),
        ("krige samples.csv --value v -o a.tif --points wells.csv", "--output: write_points does not write"),
        ("krige samples.csv --value v -o a.csv --points wells.csv --spacing 3", "--points: it cannot go with spacing"),
        ("krige samples.csv --value v -o a.tif --model 'Spherical(1, (3, 2, 1))'", "--model: the covariance needs one"),
        ("simulate samples.csv --value v -o a.asc --realizations 2", "--output: ESRI ASCII holds one array"),
    ],
)
def test_a_wrong_command_line_fails_before_the_work(run, line, cause):
    done = run(line, fails=True)
    assert cause in done.err
    assert "Choosing" not in done.out


@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_every_option_and_its_examples_parse(run, name):
    text = run(f"{name} --help").out
    assert all(f"--{option}" in text for option in COMMANDS[name].options if option != "data")
    for example in re.findall(r"(?m)^  gstl (.*)", text):
        assert gstl.cli.arguments.parse_arguments(shlex.split(example)).command == name
