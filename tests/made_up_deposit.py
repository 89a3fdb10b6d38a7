"""Write the made-up deposit of examples/data/deposit: python tests/made_up_deposit.py"""

import gzip
import tempfile
from pathlib import Path

import meshio
import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

import gstl

FOLDER = Path(__file__).parents[1] / "examples" / "data" / "deposit"


def main():
    rng, names = np.random.default_rng(0), [f"H{i:02}" for i in range(80)]
    x, y = (gstl.Grid((10, 8), (-1800, -1050), (400, 300)).locations() + rng.normal(0, 70, (80, 2))).T
    collars = pd.DataFrame({"BHID": names, "XCOLLAR": x, "YCOLLAR": y, "ZCOLLAR": 600 + 0.01 * x}).round(1)
    stations = [(name, at, 320 + at / 50, 85 - at / rng.uniform(100, 200)) for name in names for at in (0, 500, 1000)]
    surveys = pd.DataFrame(stations, columns=["BHID", "AT", "AZ", "DIP"]).round(1)
    assays = pd.DataFrame(
        [(name, at, at + 10) for name in names for at in range(200, 1000, 10)], columns=["BHID", "FROM", "TO"]
    )

    coords = gstl.DrillHoles(collars, surveys, down=90).samples(assays)[["x", "y", "z"]].to_numpy()
    model = gstl.Nugget(0.2) + gstl.Exponential(0.4, (500, 500, 80)) + gstl.Exponential(0.4, (2500, 2500, 400))
    a, b, c = gstl.simulate_spectral(None, coords, model, realizations=3, seed=1)
    copper = 0.3 * np.exp(0.8 * a)
    grades = {"CU": copper, "NI": 0.02 + 0.2 * copper * np.exp(0.3 * b), "S": copper * (1 + np.exp(0.8 * c))}
    assays = assays.assign(
        **{name: np.where(rng.random(len(a)) < 0.02, np.nan, own).round(2) for name, own in grades.items()}
    )

    units = rng.normal(size=(200, 3))
    shell = (
        units / np.linalg.norm(units, axis=1, keepdims=True) * [1900, 1150, 260] @ [[1, 0, 0.05], [0, 1, 0], [0, 0, 1]]
    )
    FOLDER.mkdir(exist_ok=True)
    collars.to_csv(FOLDER / "collar.csv", index=False)
    surveys.to_csv(FOLDER / "survey.csv", index=False)
    (FOLDER / "assay.csv.gz").write_bytes(gzip.compress(assays.to_csv(index=False).encode(), mtime=0))
    with tempfile.TemporaryDirectory() as folder:
        meshio.write(
            path := Path(folder, "zone.stl"), meshio.Mesh(shell.round(1), [("triangle", ConvexHull(shell).simplices)])
        )
        (FOLDER / "zone.stl.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
