"""GOCAD's triangulated surfaces."""

import re
from collections.abc import Iterator

import numpy as np

from gstl.concepts import Floats
from gstl.io.meshes.mesh_sources import MeshFile
from gstl.io.remarks import quoted_line, remark, remark_on
from gstl.io.text import numerals
from gstl.io.text.lines import Text

_DECLARATIONS = ("PROPERTIES", "ESIZES", "NO_DATA_VALUES")  # of the vertices or, after TRGL_, of the triangles
_HARMLESS = re.compile(  # the parts of a surface, its place among others, its units and its looks
    r"TFACE|BSTONE|BORDER|HDR|NAME|PROJECTION|DATUM|AXIS_NAME|(END_|GOCAD_)ORIGINAL_COORDINATE_SYSTEM|"
    r"GEOLOGICAL_\w+|STRATIGRAPHIC_POSITION|(TRGL_)?(PROP_LEGAL_RANGES|PROPERTY_\w+|UNITS|INTERPOLATION_METHODS)|#.*"
)
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class _Surfaces:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.points: list[list[float]] = []
        self.properties: list[dict[str, float]] = []
        self.triangles: list[list[int]] = []
        self.triangle_properties: list[dict[str, float]] = []
        self.frame: dict[str, str] = {}  # the units and the direction of z in the first object
        self.unread: dict[str, str] = {}  # the first line of each keyword
        self.begin()

    def begin(self) -> None:
        """Begin a new object, which numbers its vertices anew."""
        self.vertex_of: dict[float, int] = {}
        self.declared: dict[str, list[str]] = {of + key: [] for of in ("", "TRGL_") for key in _DECLARATIONS}

    def numbers(self, line: int, words: list[str], count: int) -> list[float]:
        values = [numerals.to_number(word) for word in words[1 : count + 1]]
        if len(values) < count or not all(value is not None and value == value for value in values):
            raise self.text.error(line, f"{words[0]} needs {count} numbers")
        return values  # type: ignore[return-value]

    def vertex(self, line: int, number: float) -> int:
        if number not in self.vertex_of:
            raise self.text.error(line, f"there is no vertex {number:.0f}")
        return self.vertex_of[number]

    def add_vertex(self, line: int, number: float, location: list[float], properties: dict[str, float]) -> None:
        if number in self.vertex_of:
            raise self.text.error(line, f"vertex {number:.0f} is defined twice")
        self.vertex_of[number] = len(self.points)
        self.points.append(location)
        self.properties.append(properties)

    def values(self, line: int, words: list[str], of: str = "") -> dict[str, float]:
        names, sizes, codes = (self.declared[of + key] for key in _DECLARATIONS)
        found: dict[str, float] = {}
        remaining = iter(words)
        for i, name in enumerate(names):
            size = int(sizes[i]) if i < len(sizes) and sizes[i].isdecimal() and len(sizes[i]) < 4 else 1
            for part in range(size):
                value = numerals.to_number(next(remaining, "?"))
                if value is None:
                    raise self.text.error(line, f"the property {name} needs a number")
                missing = i < len(codes) and value == numerals.to_number(codes[i])
                found[f"{name}_{part}" if size > 1 else name] = np.nan if missing else value
        if numerals.is_number(next(remaining, "")):
            remark("There are more values than the properties that are declared, and the rest are left out.")
        return found

    def take(self, line: int, words: list[str]) -> None:
        key = words[0].upper()
        if key in self.declared:
            self.declared[key] = words[1:]
        elif key in ("VRTX", "PVRTX"):
            number, *location = self.numbers(line, words, 4)
            has_values = key == "PVRTX" or any(map(numerals.is_number, words[5:6]))
            self.add_vertex(line, number, location, self.values(line, words[5:]) if has_values else {})
        elif key in ("ATOM", "PATOM"):  # a vertex of its own, at another's location
            number, other = self.numbers(line, words, 2)
            twin = self.vertex(line, other)
            own = self.values(line, words[3:]) if key == "PATOM" else self.properties[twin]
            self.add_vertex(line, number, self.points[twin], own)
        elif key == "TRGL":
            self.triangles.append([self.vertex(line, number) for number in self.numbers(line, words, 3)])
            self.triangle_properties.append(self.values(line, words[4:], "TRGL_") if words[4:] else {})
        elif key == "AXIS_UNIT" and len(set(words[1:])) > 1:
            remark(f"The axes have different units ({', '.join(words[1:])}), and are left as they are.")
        elif key in ("AXIS_UNIT", "ZPOSITIVE"):
            if self.frame.setdefault(key, stated := " ".join(words[1:]).lower()) != stated:
                remark(f"Its objects differ in {key}, and are joined as they are.")
        elif not _HARMLESS.fullmatch(key):
            self.unread.setdefault(key, quoted_line(line, " ".join(words)))


def read(text: Text) -> MeshFile:
    surfaces, opened, line = _Surfaces(text), None, 0
    others, is_in_other = [], False
    for line, content in _outside_braces(text):
        words = [quoted or bare for quoted, bare in _WORD.findall(content)] if '"' in content else content.split()
        if words[0].upper() == "GOCAD" and opened is None and content.upper().split()[1:2] == ["TSURF"]:
            opened = line
            surfaces.begin()
        elif words[0].upper() == "END":
            opened, is_in_other = None, False
        elif opened is not None:
            surfaces.take(line, words)
        elif not is_in_other and not content.startswith("#"):
            others.append(quoted_line(line, content))
            is_in_other = words[0].upper() == "GOCAD"
    remark_on(surfaces.unread.values(), "These keywords are not applied")
    remark_on(others, "What begins on these lines is not a TSurf, and is left out")
    if opened is not None:
        raise text.error(line, f"the surface that starts on line {opened + 1} has no END, so the file is cut short")
    if not surfaces.triangles:
        raise text.error(line, "there is no GOCAD TSurf with triangles")
    cells = [("triangle", np.array(surfaces.triangles))]
    return MeshFile(surfaces.points, cells, _arrays(surfaces.properties), _arrays(surfaces.triangle_properties))


def _outside_braces(text: Text) -> Iterator[tuple[int, str]]:
    """Yield the lines outside braces. Those inside hold only names and colors."""
    is_within = False
    for line, content in text.filled():
        is_within = is_within and not re.match(r"(?i)P?VRTX\s|TFACE", content)  # in case a brace is lacking
        if "{" in content or is_within:
            is_within = "}" not in content
        else:
            yield line, content


def _arrays(properties: list[dict[str, float]]) -> dict[str, Floats]:
    names = dict.fromkeys(name for own in properties for name in own)
    return {name: np.array([own.get(name, np.nan) for own in properties]) for name in names}
