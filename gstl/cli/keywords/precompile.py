"""gstl precompile."""

import itertools
import tempfile
import warnings
from pathlib import Path

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.keywords.choices import covariance_in
from gstl.cli.keywords.settings import Settings

_SIZES = 200, 1100  # numbers of data: the automatic choice works in another way beyond 1,000 data
_ROWS_SCANNED = 20_000  # a smaller file is read without compiled code


def run(settings: Settings, console: Console) -> None:
    dimensions = settings.dimensions or [2, 3]
    covariances = [covariance_in(settings, "model", dim) for dim in dimensions if settings.model is not None]

    progress = console.progress("Compiling")
    for done, dim in enumerate(dimensions, 1):
        with settings.blamed("dimensions"):
            folder = gstl.precompile(covariances[:1] or None, dimensions=[dim])
        if not covariances:
            _choose_automatically(dim)
        progress(done, len(dimensions))
    _read_large_file()
    console.say(f"The compiled code is in {folder}")


def _choose_automatically(dim: int) -> None:
    """Compile the automatic choice by running it.

    The forms that it tries depend on the data, so the made-up data are skewed, and differ in size and anisotropy.
    """
    rng = np.random.default_rng(0)
    for size, stretch in itertools.product(_SIZES, (1, 6)):
        coords, waves = rng.random((size, dim)), rng.normal(0, 9, (dim, 40))
        waves[0] /= stretch
        field = np.cos(coords @ waves + rng.uniform(0, 7, 40)).sum(axis=1) / 4 + rng.normal(0, 0.3, size)
        data = gstl.PointSet(coords, np.exp(field))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the data are made up
            gstl.auto_krige(data, gstl.Grid((4,) * dim, spacing=0.3))


def _read_large_file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples.csv")
        path.write_text("x,y,value\n" + "0.25,0.5,none\n" * _ROWS_SCANNED, "utf-8")
        gstl.read_points(path, value="value")
