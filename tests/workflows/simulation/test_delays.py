"""A delay between two variables is reproduced, or named."""

import math

import numpy as np
import pytest

import gstl


@gstl.model
class Delayed:
    delay: float

    def __call__(self, i, j, a, b):
        return (1.0 if i == j else 0.9) * math.exp(-0.3 * math.hypot(b[0] - a[0] - (j - i) * self.delay, b[1] - a[1]))


@pytest.mark.parametrize("search", ["auto", gstl.Search(16)])
def test_a_search_misses_a_long_delay(search):
    with pytest.warns(gstl.EstimationWarning, match=r"0 and 1 correlate most at a lag of about \(40, -?0\)"):
        gstl.simulate_joint([None, None], gstl.Grid((200, 20)), Delayed(40.0), search=search, seed=1)


@pytest.mark.parametrize(("delay", "search"), [(40, None), (1, "auto")])
def test_otherwise_it_is_reproduced(delay, search):
    grid, options = gstl.Grid((70, 1)), {"realizations": 400, "seed": 1, "shared_path": True}
    fields = gstl.simulate_joint([None, None], grid, Delayed(float(delay)), search=search, **options)
    products = (fields[:, 0, :-delay] * fields[:, 1, delay:]).mean(axis=(1, 2))
    assert abs(products.mean() - 0.9) < 4 * products.std() / np.sqrt(400)
