"""Write the gallery's page and pictures by running the examples: python docs/gallery.py [EXAMPLE ...]"""

import ast
import contextlib
import io
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"
WIDEST = 1000  # pixels

SECTIONS = {
    "Kriging": {
        "automatic_map": "A map in one call",
        "coal_ash": "Ordinary kriging",
        "trend": "A trend, and dual kriging",
        "raster_covariate": "Log-normal kriging with an external drift",
        "jura_cokriging": "Cokriging",
        "factorial": "Factorial kriging",
        "seabirds": "Counts",
        "wild_values": "Gross errors",
        "block_average": "A block as a datum",
    },
    "Finding a model": {
        "variograms": "Variograms",
        "likelihood": "Likelihood",
        "declustering": "Declustering",
    },
    "Simulating a continuous variable": {
        "spectral": "Spectral",
        "gaussian_simulation": "Sequential Gaussian",
        "cosimulation": "Cosimulation",
        "compositions": "Parts of a whole",
        "zones": "Zone by zone",
        "below_detection": "Inequality data",
        "pfield": "FFT fields and p-fields",
        "annealing": "Annealing",
    },
    "Simulating categories and shapes": {
        "plurigaussian": "Plurigaussian",
        "indicator_simulation": "Indicators",
        "snesim": "SNESIM",
        "direct_sampling": "Direct sampling",
        "boolean": "Objects",
    },
    "A whole study": {
        "deposit": "From drill holes to tonnes",
    },
    "Other measurements, and inverse problems": {
        "fields/tomography": "Tomography",
        "fields/downscaling": "Downscaling",
        "fields/potential_field": "Contacts and dips",
        "fields/flow_inversion": "A flow model, by MCMC and by an ensemble",
        "fields/sampling_design": "Where to sample next",
    },
    "Following geology": {
        "local_structure": "Folds, zones and faults",
        "faulted_surface": "A faulted surface",
        "tetrahedral_solid": "A solid of tetrahedra",
    },
    "Fields on a mesh": {
        "meshes/coast": "Around a coast",
        "meshes/horizon": "On a faulted horizon",
        "meshes/river": "Along a river network",
        "meshes/globe": "On the globe",
        "meshes/autoregression": "A precision of your own",
    },
    "Your own models": {
        "models/stable": "A structure",
        "models/nonstationary": "A covariance that varies",
        "models/space_time": "A covariance in space and time",
        "models/hexagonal": "A grid and its neighborhood",
        "models/seasonal_constraint": "A constraint",
        "models/direct_simulation": "An estimator",
        "models/metropolis": "A sampler",
    },
    "Your own algorithms": {
        "algorithms/inverse_distance": "A function of the neighbors",
        "algorithms/kriging_quality": "What the weights say",
        "algorithms/daily_maps": "Weights that serve many maps",
        "models/positive_weights": "A whole loop",
    },
}
NAMES = [name for section in SECTIONS.values() for name in section]


def page() -> str:
    parts = [
        "# Gallery",
        "Each picture is the output of one script in `examples/`. `python docs/gallery.py` writes this page.",
    ]
    for section, titles in SECTIONS.items():
        parts.append(f"## {section}")
        for name, title in titles.items():
            docstring = ast.get_docstring(ast.parse((EXAMPLES / f"{name}.py").read_text("utf-8")))
            parts += [f"### {title}", docstring.partition("\n\n")[0], f"![{title}](images/{Path(name).name}.png)"]
            parts.append(f"[`examples/{name}.py`](../examples/{name}.py)")
    return "\n\n".join(parts) + "\n"


def draw(name: str) -> None:
    sys.argv = sys.argv[:1]  # an example may take arguments of its own
    plt.close("all")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")

    figure, drawn = plt.gcf(), io.BytesIO()
    figure.savefig(drawn, dpi=min(WIDEST / figure.get_figwidth(), 90), bbox_inches="tight")
    few_colors = (
        Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    )  # a third the size
    few_colors.save(DOCS / "images" / f"{Path(name).name}.png", optimize=True)


if __name__ == "__main__":
    plt.switch_backend("Agg")
    for each in sys.argv[1:] or NAMES:
        draw(each)
    (DOCS / "gallery.md").write_text(page(), "utf-8", newline="\n")
