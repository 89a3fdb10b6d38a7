"""The commands and their options, for the command line and for job files alike. It imports nothing heavy."""

from typing import Literal, NamedTuple

Kind = Literal["text", "column", "number", "count", "switch", "file", "model", "column or file"]


class Option(NamedTuple):
    name: str
    kind: Kind
    placeholder: str
    help: str
    many: bool = False
    choices: tuple[str, ...] = ()

    @property
    def attribute(self) -> str:
        return self.name.replace("-", "_")


class Command(NamedTuple):
    summary: str
    examples: tuple[str, ...]
    groups: dict[str, tuple[Option, ...]]

    @property
    def options(self) -> dict[str, Option]:
        return {option.name: option for group in self.groups.values() for option in group}


_DATA = (
    Option("data", "file", "FILE", "samples, as CSV, GeoEAS, Excel, Parquet or GIS points; or a job file, *.toml"),
    Option("value", "column", "COLUMN", "the variable: a column's name, or its number from 1"),
    Option("coords", "column", "COLUMN", "the coordinates, with any date (default: geometry, or x, y, z)", many=True),
    Option("missing", "text", "CODE", "codes for a missing value in any file, such as -999", many=True),
    Option("trim", "number", "LIMIT", "keep values from the first limit up to below the second", many=True),
    Option("drift", "column or file", "SOURCE", "external drifts: rasters, or columns of data and targets", many=True),
    Option("error-variance", "column", "COLUMN", "each sample's measurement error, as a variance"),
    Option("below-detection", "text", "", "what <0.01 becomes", choices=("bound", "limit", "half", "missing")),
    Option("drop-unlocated", "switch", "", "leave out the rows that lack a coordinate"),
    Option("decimal", "text", "MARK", "the decimal mark, where the file leaves it in doubt"),
    Option("layer", "text", "NAME", "the sheet or the layer"),
    Option("crs", "text", "CRS", "the data's coordinate system, such as EPSG:28992"),
    Option("to-crs", "text", "CRS", "work in this system, as data in longitude and latitude should"),
)
_FAMILY = (
    Option(
        "family", "text", "", "the law of the values (default: Gaussian)", choices=("poisson", "binomial", "student-t")
    ),
    Option("exposure", "column", "COLUMN", "for poisson: the area, time or population of each count (default: 1)"),
    Option("trials", "column", "COLUMN", "for binomial: how many trials each count is of (default: 1)"),
)
_TARGETS = (
    Option("spacing", "number", "STEP", "a grid over the data: one step, or one per axis", many=True),
    Option("margin", "number", "LENGTH", "how far that grid reaches beyond them"),
    Option("hull", "switch", "", "mask that grid outside the data's convex hull"),
    Option("area", "file", "FILE", "polygons for that grid to cover, in place of the data"),
    Option("grid", "file", "FILE", "the nodes of this raster that have a value"),
    Option("points", "file", "FILE", "the locations in this file"),
)
_COVARIANCE = Option("model", "model", "MODEL", 'such as "Nugget(0.1) + Spherical(0.9, 500)", or a saved .json')
_MEAN = Option("mean", "model", "MEAN", "ordinary, linear, quadratic, a known number, or a constraint as a model")
_MODEL = (
    _COVARIANCE._replace(help=f"{_COVARIANCE.help} (default: chosen from the data)"),
    _MEAN,
    Option("neighbors", "text", "COUNT", "how many data each target uses, or all"),
    Option("radius", "number", "LENGTH", "how far it looks for them"),
    Option("search", "model", "MODEL", 'any other search, such as "Search(16, (500, 200), angles=30)"'),
)
_OUTPUT = Option("output", "file", "FILE", "its suffix names the format: .tif, .nc, .asc, .csv, .gpkg, .vtu, .dat")
_RUN = (
    Option("picture", "file", "FILE", "draw the result, as .png, .pdf or .svg"),
    Option("save-model", "file", "FILE", "keep the model as .json, for --model"),
    Option("threads", "count", "COUNT", "(default: all cores)"),
    Option("quiet", "switch", "", "print warnings and errors alone"),
)
_MEASURES = "variogram", "robust", "covariance", "correlogram", "madogram", "general_relative", "pairwise_relative"

COMMANDS = {
    "krige": Command(
        "make a map of estimates and their variances",
        (
            "gstl krige samples.csv --value zinc --spacing 40 -o map.tif",
            'gstl krige samples.csv --value zinc --points wells.csv --model "Spherical(1.4e5, 900)" -o zinc.csv',
            "gstl krige job.toml --picture map.png",
        ),
        {
            "data": _DATA,
            "targets": (*_TARGETS, Option("block", "switch", "", "estimate the mean over each cell")),
            "family": (*_FAMILY, Option("log", "switch", "", "krige the logarithms: the model is then theirs")),
            "model": _MODEL,
            "output": (_OUTPUT, *_RUN),
        },
    ),
    "simulate": Command(
        "draw realizations by sequential Gaussian simulation",
        ("gstl simulate samples.csv --value zinc --spacing 40 --realizations 20 --seed 1 -o fields.tif",),
        {
            "data": _DATA,
            "targets": _TARGETS,
            "family": _FAMILY,
            "model, of the normal scores": _MODEL,
            "simulation": (
                Option("realizations", "count", "COUNT", "(default: 1)"),
                Option("seed", "count", "NUMBER", "(default: drawn, and printed)"),
                Option("no-transform", "switch", "", "take the values as Gaussian: the model is then theirs"),
                Option("decluster", "number", "SIZE", "weigh the histogram by cells of this size"),
                Option("assign", "switch", "", "move the data to the nodes, so that realizations show them"),
            ),
            "output": (_OUTPUT, *_RUN),
        },
    ),
    "variogram": Command(
        "compute an experimental variogram, and fit a model to it",
        (
            "gstl variogram samples.csv --value zinc --azimuth 0 45 90 135 --picture lags.png",
            'gstl variogram samples.csv --value zinc --fit "Nugget(1) + Spherical(1, 500)" --save-model zinc.json',
        ),
        {
            "data": _DATA,
            "lags": (
                Option("lags", "count", "COUNT", "(default: 15)"),
                Option("max-distance", "number", "LENGTH", "(default: a third of the data's diagonal)"),
                Option("azimuth", "number", "DEGREES", "directions, clockwise from north (default: all)", many=True),
                Option("dip", "number", "DEGREES", "their dips; negative is down", many=True),
                Option("tolerance", "number", "DEGREES", "(default: 22.5)"),
                Option("bandwidth", "number", "LENGTH", "the largest distance from a direction's axis"),
                Option("measure", "text", "", "(default: variogram)", choices=_MEASURES),
                Option("scores", "switch", "", "use the normal scores, as simulate does"),
                _MEAN._replace(help="use the residuals from this mean: linear, quadratic, or a constraint"),
            ),
            "model": (
                _COVARIANCE._replace(help=f"show this model beside the lags, {_COVARIANCE.help}"),
                Option("fit", "model", "MODEL", "fit a model of this form instead"),
            ),
            "output": (_OUTPUT._replace(help="the lags, as .csv or .tsv"), *_RUN),
        },
    ),
    "validate": Command(
        "cross-validate a model",
        ("gstl validate samples.csv --value zinc --model zinc.json --picture errors.png",),
        {
            "data": _DATA,
            "family": _FAMILY,
            "model": _MODEL,
            "folds": (
                Option("folds", "count", "COUNT", "so many random folds (default: leave one out)"),
                Option("seed", "count", "NUMBER", "for those folds (default: 0)"),
                Option("groups", "column", "COLUMN", "leave out whole groups, such as drill holes"),
            ),
            "output": (_OUTPUT._replace(help="each sample's estimate and error, as .csv, .gpkg and so on"), *_RUN),
        },
    ),
    "precompile": Command(
        "fill the compile cache, so that later runs start at once",
        ("gstl precompile", 'gstl precompile --dimensions 2 --model "Nugget(1) + Cubic(1, 1)"'),
        {
            "what to compile": (
                _COVARIANCE._replace(
                    help="a model of the form that you use (default: the usual ones, and the automatic)"
                ),
                Option("dimensions", "count", "COUNT", "(default: 2 3)", many=True),
                _RUN[-1],
            )
        },
    ),
}

GSLIB_PROGRAMS = {
    "kt3d": "kriging",
    "cokb3d": "cokriging",
    "ik3d": "indicator kriging",
    "sgsim": "sequential Gaussian simulation",
    "sisim": "sequential indicator simulation",
    "gamv": "variograms of scattered data",
    "declus": "cell declustering",
    "nscore": "normal scores",
    "backtr": "normal scores back to values",
}
