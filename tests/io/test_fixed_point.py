"""Compiled printing, against Python's own."""

import numpy as np
import pytest

from gstl.io.text import fixed_point

RNG = np.random.default_rng(0)
SAMPLES = {
    "of all sizes": RNG.standard_normal(20_000) * 10.0 ** RNG.integers(-9, 5, 20_000),
    "near ties": RNG.integers(-(10**7), 10**7, 20_000) / 10.0 ** RNG.integers(2, 7, 20_000),
    "exact ties": RNG.integers(-(10**4), 10**4, 20_000) / 64,
    "edges": np.resize([0.0, -0.0, -1e-9, 9.99995, 0.99999999, -999.0, 1e4, 5e-324, 99999.99999], 20_000),
}


def by_python(rows, row_format):
    return "".join(f"{row_format}\n" % tuple(row) for row in rows.tolist())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("row_format", ["%12.4f %9.3f", " %7.4f  %3.1f", "%20.10f%12.5f"])
def test_equals_pythons(name, row_format, monkeypatch):
    lengths, original = [], fixed_point._print
    monkeypatch.setattr(fixed_point, "_print", lambda *given: lengths.append(original(*given)) or lengths[-1])
    rows = SAMPLES[name].reshape(-1, 2)
    assert fixed_point.printed(rows, row_format).splitlines() == by_python(rows, row_format).splitlines()
    assert lengths == [len(by_python(rows, row_format))]


@pytest.mark.parametrize("odd", [np.inf, np.nan, -1e300, 2.0**51])
@pytest.mark.parametrize("row_format", ["%12.4f %9.3f", "%12.4f %.6e", "%12.0f %9.30f"])
def test_other_numbers_and_formats_are_left_to_python(odd, row_format):
    rows = np.append(SAMPLES["of all sizes"][1:], odd).reshape(-1, 2)
    assert fixed_point.printed(rows, row_format).splitlines() == by_python(rows, row_format).splitlines()
