"""The attributes of a raster that may change what its numbers mean. Text that only describes it is harmless."""

import re
from collections.abc import Hashable, Mapping

import numpy as np

from gstl.io.text.numerals import is_number, to_number

_TELLING = re.compile(  # words in a name
    r"scal(e|ing)_?(factor)?$|offset$|multiplier|slope|intercept|(^|_)gain|fill_?val|missing|no_?data|undef|"
    r"valid_?(range|min|max)",
    re.IGNORECASE,
)
_HARMLESS_NUMBERS = re.compile(
    r"(grib|netcdf|statistics|tifftag|_chunk|_quantize|quantization|colorbar|_coordinate|cdi_|gstl|number_of).*|"
    r"actual_(range|m..)|unpacked_valid_range|(data_?|v|cell_|scale_|plot_)?(min|max|minimum|maximum|mean|range|stddev)(_?value)?|"
    r"(least_)?significant_digits?|precision|res(olution)?|transform|is_tiled|(grid|point)_spacing|step|modulo|topology|"
    r"node_offset|height|realization|truncation|sourcebandindex|code|table|param|level(_?type)?|field_?type|id|version|.*_(id|code|number|version|index|name|date|time|year)|"
    r"flag_(values|masks)|month_lengths|leap_(year|month)|standard_error_multiplier|units?|wavelength|date|time|year",
    re.IGNORECASE,
)
_SYNONYMS = {"nodata": r"fill|missing|no_?data|undef", "scale": r"scal|gain|slope", "offset": r"offset|intercept"}


def doubtful(attributes: Mapping[Hashable, object], *, of_values: bool) -> dict[str, str]:
    """Return the attributes that may change what the numbers mean.

    These have names that speak of scales or missing values. With `of_values`, any unknown numeric attribute counts.
    """
    found = {}
    for key, value in attributes.items():
        text = " ".join(map(str, np.ravel(np.array(value, object))))
        has_numbers = bool(words := re.findall(r"[^\s,{}]+", text)) and all(map(is_number, words))
        is_neutral = has_numbers and all(to_number(word) == ("scal" in str(key).lower()) for word in words)
        if is_neutral and re.search("scal|offset", str(key), re.IGNORECASE):
            continue
        if has_numbers and not _HARMLESS_NUMBERS.fullmatch(str(key)) and (of_values or _TELLING.search(str(key))):
            found[str(key)] = text
    return found


def repeats(key: str, text: str, applied: Mapping[str, float | None]) -> bool:
    """Return whether a tag merely repeats the no-data value, the scale or the offset that was applied."""
    number = to_number(text)
    twins = [applied[kind] for kind, words in _SYNONYMS.items() if re.search(words, key, re.IGNORECASE)]
    return number is not None and any(twin is not None and np.isclose(number, twin, 1e-6, 0) for twin in twins)
