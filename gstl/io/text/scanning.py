"""The compiled scanner, which parses rows of numbers at the speed of memory and without the GIL.

Only what is beyond doubt is parsed here. Any other cell is handed back as a *word*, and any other line stops the scan.
Every loop ends at a line feed, and `scan` makes sure that the text ends with one.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gstl.concepts import Floats, Indices
from gstl.jit import compiled, exact, kernel

Bytes: TypeAlias = NDArray[np.uint8]

FEED, RETURN, TAB, BLANK, QUOTE, HASH, PLUS, COMMA, MINUS, POINT, ZERO, SEMICOLON = b'\n\r\t "#+,-.0;'
LARGEST_POWER = 250
FORMS = 5  # of a number: whole, with a point, with a comma, and each of those two where it may group thousands

_E, _D, _LOWER_CASE = ord("e"), ord("d"), 32
_DIGITS = 18  # an int64 holds so many
_HALVING = 2.0**27 + 1


class Layout(NamedTuple):
    separator: int  # a blank stands for any run of blanks and tabs
    slots: Indices  # for each column, its row in the output, or -1
    flows: bool  # every cell is a row, however many are on a line
    is_csv: bool  # CSV may have quotes and comments


class Output(NamedTuple):
    """The arrays that a scan fills. Each has room for as many rows, or cells, as the text can hold."""

    values: Floats  # (slots, rows)
    lines: Indices  # of each row
    words: Indices  # (cells, 4): slot, row, start, end
    seen: Indices  # (slots, FORMS): zeros


@compiled
def _at(text: Bytes, position: int) -> int:
    return np.int64(text[np.uintp(position)])  # type: ignore[return-value]


@compiled
def _is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@compiled
def _ends_line(byte: int) -> bool:
    return byte == FEED or byte == RETURN


@compiled
def _is_blank(byte: int) -> bool:
    return byte == BLANK or byte == TAB


@compiled
def _is_punctuation(byte: int) -> bool:
    """Return whether Fortran takes this byte for a separator, also among blanks."""
    return byte == COMMA or byte == SEMICOLON


@compiled
def _after_blanks(text: Bytes, position: int, kept: int) -> int:
    while _is_blank(_at(text, position)) and _at(text, position) != kept:
        position += 1
    return position


@compiled
def _ends_cell(byte: int, separator: int) -> bool:
    return byte == separator or _ends_line(byte) or (separator == BLANK and byte == TAB)


@exact
def _halves(x: float) -> tuple[float, float]:
    spread = _HALVING * x
    high = spread - (spread - x)
    return high, x - high


@exact
def _scaled(digits: int, tail: float, power: int, powers: Floats) -> float:
    """Return the float that is nearest to `(digits + tail) * 10**power`, or -1 if that is too close to call.

    `powers` holds each power of ten as the sum of two floats, so that Dekker's product has some 100 good bits.
    """
    if abs(power) > LARGEST_POWER:
        return -1.0
    whole = float(digits)
    if digits < 2**53 and abs(power) <= 22:  # both are exact, so that there is one rounding
        factor = powers[np.uintp(LARGEST_POWER + abs(power)), 0]
        return whole / factor if power < 0 else whole * factor

    factor, excess = powers[np.uintp(LARGEST_POWER + power), 0], powers[np.uintp(LARGEST_POWER + power), 1]
    a, b = _halves(whole)
    c, d = _halves(factor)
    high = whole * factor
    low = ((a * c - high) + a * d + b * c) + b * d
    low += whole * excess + (float(digits - np.int64(whole)) + tail) * factor
    doubt = high * 2.0**-90
    below, above = high + (low - doubt), high + (low + doubt)
    return below if below == above else -1.0


@compiled
def _long_digits(text: Bytes, start: int, end: int) -> tuple[int, float, int]:
    """Return the leading digits of a long number, the rest as a fraction, and the number of digits in that rest."""
    digits, tail, dropped, unit = 0, 0.0, 0, 1.0
    for position in range(start, end):
        digit = _at(text, position) - ZERO
        if digit >= 0 and digits < 10 ** (_DIGITS - 1):
            digits = 10 * digits + digit
        elif digit >= 0:
            unit *= 0.1
            tail += unit * digit
            dropped += 1
    return digits, tail, dropped


@compiled
def _exponent(text: Bytes, position: int) -> tuple[int, int]:
    """Return the value of the exponent at this position, and where it ends. Fortran writes D for E."""
    letter = _at(text, position) | _LOWER_CASE
    if letter != _E and letter != _D:
        return 0, position
    sign = _at(text, position + 1)
    end = position + 2 if sign == PLUS or sign == MINUS else position + 1
    if not _is_digit(_at(text, end)):
        return 0, position
    power = 0
    while _is_digit(_at(text, end)):
        power = min(10 * power + _at(text, end) - ZERO, 10**9)
        end += 1
    return -power if sign == MINUS else power, end


@compiled
def _number(text: Bytes, position: int, other_mark: int, powers: Floats) -> tuple[float, int, int]:
    """Return the value of the number at this position, its end, and its form, which is -1 if it is not a number.

    `other_mark` may stand for the decimal point.
    """
    sign = _at(text, position)
    start = end = position + 1 if sign == MINUS or sign == PLUS else position
    digits = 0
    while _is_digit(_at(text, end)):
        digits = 10 * digits + (_at(text, end) - ZERO)
        end += 1
    before, after, form = end - start, 0, 0

    mark = _at(text, end)
    if mark == POINT or mark == other_mark:
        end += 1
        while _is_digit(_at(text, end)):
            digits = 10 * digits + (_at(text, end) - ZERO)
            end += 1
        after = end - start - before - 1
        form = 1 if mark == POINT else 3
    if before + after == 0 or (form == 3 and after == 0):
        return 0.0, end, -1

    tail, dropped = 0.0, 0
    if before + after > _DIGITS:
        digits, tail, dropped = _long_digits(text, start, end)
    power, last = _exponent(text, end)
    may_group = (after == 3) & (before > 0) & (before < 4) & (_at(text, start) != ZERO) & (last == end)
    value = _scaled(digits, tail, power + dropped - after, powers)
    return -value if sign == MINUS else value, last, -1 if value < 0 else form + may_group


@compiled
def _closing_quote(text: Bytes, position: int) -> int:
    """Return the position of the closing quote, or of the end of the line. A doubled quote is part of the cell."""
    while not _ends_line(_at(text, position)):
        if _at(text, position) == QUOTE:
            if _at(text, position + 1) != QUOTE:
                break
            position += 1
        position += 1
    return position


@compiled
def _next_line(text: Bytes, position: int) -> int:
    return position + 2 if _at(text, position) == RETURN and _at(text, position + 1) == FEED else position + 1


@kernel
def scan(text: Bytes, position: int, layout: Layout, powers: Floats, out: Output, counts: Indices) -> None:
    """Parse rows into `out`. `counts` gets the position that was reached, and the numbers of lines, rows and words.

    An empty cell is NaN. The first number of each form in a column is also a word, which shows the decimal marks.
    """
    separator, slots, flows, is_csv = layout
    values, lines, words, seen = out
    if position < 0 or len(text) == 0 or text[len(text) - 1] != FEED:
        raise ValueError("the text must end with a line feed")
    kept = TAB if separator == TAB else -1
    other_mark = POINT if separator == COMMA else COMMA
    line, row, word = 0, 0, 0

    while position < len(text) and row < len(lines) and word + len(seen) <= len(words):
        at, column, own_word = _after_blanks(text, position, kept), 0, word
        is_filled, is_regular = False, not (is_csv and _at(text, at) == HASH)
        while is_regular:
            slot = slots[column] if column < len(slots) else -1
            is_quoted = is_csv and _at(text, at) == QUOTE
            start = at + 1 if is_quoted else at
            value, end, form = 0.0, start, -1
            if slot >= 0:
                value, end, form = _number(text, start, COMMA if is_quoted else other_mark, powers)

            if is_quoted:
                stop = _closing_quote(text, end)
                at = stop + 1 if _at(text, stop) == QUOTE else stop
                is_regular = at > stop and _ends_cell(_at(text, at), separator)
            else:
                stop = end
                while not _ends_cell(_at(text, stop), separator):
                    stop += 1
                at = stop
                is_regular = is_csv or stop == start or not _is_punctuation(_at(text, stop - 1))
            if stop > end and _after_blanks(text, end, kept) < stop:
                form = -1
                is_filled = True
                is_regular = is_regular and column < len(slots)
            elif end > start:
                is_filled = True

            if slot >= 0:
                values[slot, row] = value if form >= 0 else np.nan
                if stop > start and (form < 0 or not seen[slot, form]):
                    words[own_word, 0], words[own_word, 1] = slot, row
                    words[own_word, 2], words[own_word, 3] = start - is_quoted, at
                    own_word += 1
                    seen[slot, max(form, 0)] |= form >= 0
            column += 1
            is_last = _ends_line(_at(text, at))
            at = at if is_last else _after_blanks(text, at + 1, kept)
            if is_last or flows or (separator == BLANK and _ends_line(_at(text, at))):
                break

        if not is_regular or (is_filled and column < len(slots)):
            break
        if is_filled:
            lines[row] = line
            row, word = row + 1, own_word
        position = at
        if _ends_line(_at(text, at)):
            position, line = _next_line(text, at), line + 1

    counts[0], counts[1], counts[2], counts[3] = position, line, row, word


@kernel
def find_alike(text: Bytes, words: Indices, table: Indices, firsts: Indices) -> None:
    """Find, for each word, the first word that has the same slot and the same bytes.

    `table` must hold -1 throughout. Its length is a power of 2 that exceeds the number of words.
    """
    for word in range(len(words)):
        slot, start, length = words[word, 0], words[word, 2], words[word, 3] - words[word, 2]
        key = slot
        for i in range(length):
            key = (key ^ _at(text, start + i)) * 1099511628211
        place = (key ^ (key >> 29)) & (len(table) - 1)

        while table[place] >= 0:
            other = table[place]
            is_same = words[other, 0] == slot and words[other, 3] - words[other, 2] == length
            for i in range(length if is_same else 0):
                is_same = is_same and _at(text, start + i) == _at(text, words[other, 2] + i)
            if is_same:
                break
            place = (place + 1) & (len(table) - 1)
        if table[place] < 0:
            table[place] = word
        firsts[word] = table[place]
