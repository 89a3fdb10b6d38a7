"""The arrays that have a value for each cell, and the keywords that edit them."""

import math

import numpy as np

from gstl.concepts import Floats
from gstl.io.grids.grdecl.deck import Deck, Keyword, items_of
from gstl.io.remarks import remark
from gstl.io.text.numerals import to_number

_OPERATIONS = {"ADD": np.add, "MULTIPLY": np.multiply, "MINVALUE": np.maximum, "MAXVALUE": np.minimum}
EDITS = {"BOX", "ENDBOX", "EQUALS", "COPY", *_OPERATIONS}

Box = tuple[slice, ...]


class Properties:
    """The arrays on the cells. A cell that is never given a value has NaN, or 1 where that is the default."""

    def __init__(self, deck: Deck, shape: tuple[int, ...]) -> None:
        self.arrays: dict[str, Floats] = {}
        self._deck, self._shape = deck, shape
        self._box = self._whole = tuple(slice(0, side) for side in shape)
        self._is_editing = False

    def _array(self, name: str) -> Floats:
        if name not in self.arrays:
            self._deck.reserve(math.prod(self._shape))
            is_one = name in ("ACTNUM", "NTG") or name.startswith("MULT") or name.endswith("NUM")
            self.arrays[name] = np.full(self._shape, 1.0 if is_one else np.nan)
        return self.arrays[name]

    def begin(self, section: str) -> None:
        self._box, self._is_editing = self._whole, section == "EDIT"

    def assign(self, keyword: Keyword) -> str | None:
        """Fill the current box with a keyword's values, which run with i fastest.

        Return a remark if they do not fit.
        """
        values = self._deck.numbers(keyword)
        sides = [side.stop - side.start for side in self._box]
        layer, size = sides[0] * sides[1], math.prod(sides)
        if keyword.name in ("TOPS", "DX", "DY", "DZ") and 0 < len(values) < size and len(values) % layer == 0:
            values = np.pad(
                values, (0, size - len(values)), constant_values=np.nan
            )  # the lower layers are derived later
        if len(values) != size and keyword.name == "ACTNUM":
            raise keyword.error(f"needs {size:,} values, but there are {len(values):,}")
        if len(values) != size:
            return f"{keyword.label} with {len(values):,} values for {size:,} cells"

        values, array = values.reshape(sides, order="F"), self._array(keyword.name)
        is_factor = self._is_editing and keyword.name.startswith("MULT")
        np.copyto(array[self._box], values * array[self._box] if is_factor else values, where=~np.isnan(values))
        if keyword.name in ("PORO", "PERMX", "PERMY", "PERMZ") and self._box[2].start == 0:
            columns = array[self._box[:2]]  # cells that have no value yet take that of the top layer
            np.copyto(columns, columns[:, :, :1].copy(), where=np.isnan(columns))
        return None

    def edit(self, keyword: Keyword) -> None:
        if keyword.name == "ENDBOX":
            self._box = self._whole
        elif keyword.name == "BOX":
            self._box = self._box_in(keyword, items_of(b"".join(keyword.records), 6), self._box)
        else:
            box = self._box
            for record in keyword.records:
                name, operand, *limits = items_of(record.upper(), 8)
                box = self._box_in(keyword, limits, box)
                self._apply(keyword, name, operand, box)

    def _apply(self, keyword: Keyword, name: str, operand: str, box: Box) -> None:
        number = to_number(operand)
        if not operand or (number is None) != (keyword.name == "COPY"):
            raise keyword.error(f"has {operand!r} after {name}, which does not fit")
        if keyword.name == "EQUALS":
            self._array(name)[box] = number
        elif name not in self.arrays and not name.startswith("MULT"):
            remark(f"{keyword.label} is not applied to {name}, which has no values.")
        elif number is None:
            self._array(operand)[box] = self._array(name)[box]
        else:
            self._array(name)[box] = _OPERATIONS[keyword.name](self._array(name)[box], number)

    def _box_in(self, keyword: Keyword, limits: list[str], current: Box) -> Box:
        """Return the box of these limits.

        With no limit at all it is `current`; otherwise a missing one is the grid's.
        """
        if not any(limits):
            return current
        box = []
        for side, first, last in zip(self._shape, limits[::2], limits[1::2]):
            words = first or "1", last or str(side)
            if not all(map(str.isdecimal, words)) or not 1 <= int(words[0]) <= int(words[1]) <= side:
                raise keyword.error(f"has the limits {' '.join(words)}, which do not lie within 1 to {side}")
            box.append(slice(int(words[0]) - 1, int(words[1])))
        return tuple(box)
