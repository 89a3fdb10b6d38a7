"""What maps and sections show: outlines, scales, names and ticks."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import Normalize
from numpy.testing import assert_allclose, assert_array_equal

import gstl

GRID = gstl.Grid((2, 2))
FIELD, ROCKS = np.array([[2.0, 3], [4, 5]]), np.array([["sand", "clay"], ["", "sand"]])
DATA = gstl.PointSet([[0, 0], [1, 1]], [1.0, 4.5])


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def faulted(path, direction):
    """Two columns of two cells that are 10 thick, the second 25 deeper. They are 100 apart along the direction."""
    along, across = 100 * np.array(direction), 100 * np.array([-direction[1], direction[0]])
    places = [i * along + j * across for j in (0, 1) for i in (0, 1, 2)]
    pillars = " ".join(f"{x} {y} 1000 {x} {y} 1100" for x, y in places)
    depths = " ".join(str(1000 + top + throw) for top in (0, 10, 10, 20) for throw in (0, 0, 25, 25) * 2)
    path.write_text(f"SPECGRID\n2 1 2 1 F /\nCOORD\n{pillars} /\nZCORN\n{depths} /\nPORO\n1 2 3 4 /\n")
    return gstl.read_grid(path)


@pytest.mark.parametrize(("direction", "label"), [((1, 0), "x"), ((0, 1), "y"), ((0.6, 0.8), "distance")])
def test_a_faulted_section_has_its_cells_and_depth_points_down(ax, tmp_path, direction, label):
    cells, arrays = faulted(tmp_path / "fault.grdecl", direction)
    artist = gstl.plot.field(arrays["PORO"], cells, ax, axis=1)
    boxes = {value: path.get_extents().extents for value, path in zip(artist.get_array(), artist.get_paths())}
    expected = [[0, 1000, 100, 1010], [100, 1025, 200, 1035], [0, 1010, 100, 1020], [100, 1035, 200, 1045]]
    assert_allclose([boxes[value] for value in (1, 2, 3, 4)], expected, atol=1e-9)
    assert ax.yaxis_inverted()
    assert (ax.get_xlabel(), ax.get_ylabel()) == (label, "depth")


def test_uneven_cells_have_their_own_edges(ax):
    cells = gstl.RectilinearGrid([0, 1, 5], [0, 3], [0, 2, 3]).cell_centers()
    corners = gstl.plot.field(FIELD[:, None], cells, ax, axis=1).get_coordinates()
    assert_allclose(corners, np.stack(np.meshgrid([0, 1, 5], [0, 2, 3], indexing="ij"), axis=-1))
    assert not ax.yaxis_inverted()


def test_a_map_that_a_seam_runs_through_is_in_one_piece(ax):
    artist = gstl.plot.field(np.tile([[3], [4], [1], [2]], 2), gstl.LonLatGrid([0, 2, 356, 358], [0, 2]), ax)
    assert artist.get_array()[0].tolist() == [1, 2, 3, 4]
    assert ax.get_xlim() == (-5, 3)


@pytest.mark.parametrize(
    ("of_field", "of_points", "limits"),
    [({}, {}, (1, 5)), ({"vmin": 2, "vmax": 9, "cmap": "gray"}, {}, (2, 9)), ({"vmin": 0, "vmax": 9},) * 2 + ((0, 9),)],
)
def test_a_field_and_its_data_share_one_scale_and_one_bar(ax, of_field, of_points, limits):
    field, dots = gstl.plot.field(FIELD, GRID, ax, **of_field), gstl.plot.points(DATA, ax, **of_points)
    assert field.get_clim() == dots.get_clim() == limits
    assert field.to_rgba(3.0) == dots.to_rgba(3.0)
    assert [bar.get_ylim() for bar in ax.figure.axes[1:]] == [limits]


@pytest.mark.parametrize(
    ("shift", "style"), [(100, {}), (0, {"cmap": "gray"}), (0, {"vmax": 9}), (0, {"colorbar": "zinc"})], ids=str
)
def test_data_of_another_variable_have_their_own_scale(ax, shift, style):
    field = gstl.plot.field(FIELD + shift, GRID, ax, colorbar="depth")
    gstl.plot.points(DATA, ax, **style)
    assert field.get_clim() == (2 + shift, 5 + shift)
    assert len(ax.figure.axes) == 3


def test_fields_side_by_side_keep_their_bars_under_one_norm(ax):
    norm = Normalize(0, 9)
    for each in ax, ax.figure.add_subplot(122):
        assert gstl.plot.field(FIELD, GRID, each, norm=norm).colorbar
    assert len(ax.figure.axes) == 4


def names_shown(artist, bar):
    """The name that a reader finds for each element, by its color."""
    legend = {
        bar.mappable.to_rgba(tick): label.get_text() for tick, label in zip(bar.get_ticks(), bar.ax.get_yticklabels())
    }
    return [legend.get(tuple(color), "") for color in artist.to_rgba(artist.get_array().ravel())]


def test_categories_have_their_names_in_a_field_and_in_its_data(ax):
    field = gstl.plot.field(ROCKS, GRID, ax)
    dots = gstl.plot.points(gstl.PointSet(DATA.coords, ["sand", "coal"]), ax)
    assert names_shown(field, field.colorbar) == ROCKS.ravel().tolist()
    assert names_shown(dots, field.colorbar) == ["sand", "coal"]
    assert len(ax.figure.axes) == 2


def test_a_raster_of_categories_has_the_names_that_its_attributes_give(ax):
    raster = gstl.to_raster({"rock": ROCKS}, GRID).rock
    field = gstl.plot.field(raster, raster, ax)
    assert names_shown(field, field.colorbar) == ROCKS.ravel().tolist()


@pytest.mark.usefixtures("ax")
def test_realizations_of_names_share_one_legend():
    fields = np.array([ROCKS, np.full((2, 2), "silt")])
    axes = gstl.plot.realizations(fields, GRID)
    dots, bar = gstl.plot.points(gstl.PointSet(DATA.coords, ["sand", "coal"]), axes[0]), axes[1].collections[0].colorbar
    assert_array_equal([names_shown(each.collections[0], bar) for each in axes], fields.reshape(2, 4))
    assert names_shown(dots, bar) == ["sand", "coal"]


def test_a_face_between_categories_has_one_of_theirs(ax):
    mesh = gstl.Mesh([[0, 0], [1, 0], [0, 1], [1, 1], [2, 2]], [[0, 1, 2]])
    face = gstl.plot.field(["a", "c", "c", "b", "b"], mesh, ax)
    assert names_shown(face, face.colorbar) == ["c"]


@pytest.mark.parametrize("width", [3, 6, 12])
def test_projected_coordinates_are_written_in_full_and_apart(ax, width):
    ax.figure.set_size_inches(width, 5)
    gstl.plot.field(np.eye(30, 40), gstl.Grid((30, 40), (652_050, 5_812_050), 100), ax)
    ax.figure.draw_without_rendering()
    for axis in ax.xaxis, ax.yaxis:
        low, high = axis.get_view_interval()
        shown = {at: label for at, label in zip(axis.get_ticklocs(), axis.get_ticklabels()) if low <= at <= high}
        assert len(shown) > 1
        assert [float(label.get_text()) for label in shown.values()] == list(shown)
        assert not any(a.overlaps(b) for a, b in itertools.pairwise(x.get_window_extent() for x in shown.values()))


def test_a_mesh_on_the_earth_is_drawn_in_degrees_across_the_date_line():
    mesh = gstl.Mesh.covering(gstl.on_sphere([[170, 10], [-170, 10], [-170, 30], [170, 30]]), 200)
    artist = gstl.plot.field(mesh.coords[:, 2], mesh)
    corners = np.concatenate([path.vertices for path in artist.get_paths()])
    np.testing.assert_allclose([corners.min(axis=0), corners.max(axis=0)], [[170, 10], [190, 30]], atol=1.5)
    assert artist.axes.get_xlabel() == "longitude"
