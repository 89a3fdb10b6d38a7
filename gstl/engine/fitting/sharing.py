"""The links by which structures share a parameter, or their anisotropy."""

from collections.abc import Iterator, Mapping, Sequence

from gstl.engine.fitting.fields import Path
from gstl.engine.fitting.links import Numbers
from gstl.engine.fitting.parameter import Parameter, label_of, labels_of, require_known

Shared = str | Sequence[str | Sequence[str]]

_ANISOTROPY = "anisotropy"


class Sharing:
    """A Link that makes numbers equal. `leaders` maps the path of each copied number to the path of its source."""

    def __init__(self, shared: Shared, given: Mapping[Path, float], free: dict[Path, Parameter]) -> None:
        """Numbers that are `given` but not `free` are fixed. Any number shared with a fixed one takes its value."""
        self.leaders: dict[Path, Path] = {}
        # Each item has a structure's ranges, and the ranges whose ratios they copy.
        self._proportions: list[tuple[list[Parameter], list[Path]]] = []
        is_fixed = {path: path not in free for path in given}
        for names in _checked(shared):
            is_anisotropy = names == [_ANISOTROPY] and not any(_ANISOTROPY in labels_of(path) for path in given)
            if is_anisotropy:
                self._share_ratios(given, free)
            angles = [[path for path in given if path[-2:] == ("angles", axis)] for axis in range(3)]
            for group in filter(None, angles) if is_anisotropy else _groups(names, list(given)):
                self._share(group, given, free, is_fixed)

    def _share(
        self, group: list[Path], given: Mapping[Path, float], free: dict[Path, Parameter], is_fixed: Mapping[Path, bool]
    ) -> None:
        roots = {self.leaders.get(path, path) for path in group}
        if any(path not in free and not is_fixed[path] for path in roots):
            raise ValueError('shared cannot have both "anisotropy" and the minor ranges. Share "range" and "angles"')
        leader, *others = sorted((path for path in given if path in roots), key=free.__contains__)
        for path in others:
            if path not in free and given[path] != given[leader]:
                raise ValueError(f"{label_of(leader)} and {label_of(path)} are shared, but fixed at different values")
            own = free.pop(path, None)
            if own and leader in free and (own.low > free[leader].low or own.high < free[leader].high):
                free[leader] = free[leader].within(own.low, own.high)
                if not free[leader].low < free[leader].high:
                    raise ValueError(f"{label_of(leader)} and {own.label} are shared, but their bounds do not overlap")
        self.leaders = {path: leader if root in others else root for path, root in self.leaders.items()}
        self.leaders |= dict.fromkeys(others, leader)

    def _share_ratios(self, given: Mapping[Path, float], free: dict[Path, Parameter]) -> None:
        ranges: dict[Path, list[Path]] = {}
        for path in given:
            if path[-2:-1] == ("range",):
                ranges.setdefault(path[:-1], []).append(path)
        if len(ranges) < 2 or len({tuple(path[-1] for path in own) for own in ranges.values()}) > 1:
            raise ValueError(
                'to share their "anisotropy", two or more structures must have a finite range along the same axes, as '
                'in Spherical(1, (30, 10), 0). Otherwise share "angles"'
            )
        leader, *others = sorted(ranges.values(), key=lambda own: all(path in free for path in own[1:]))
        for first, *minor in others:
            if not all(path in free for path in minor):
                raise ValueError('with a shared "anisotropy", the minor ranges may be fixed in one structure only')
            own = [free.pop(path) for path in minor]
            major = free.get(first) or own[0]._replace(path=first, low=0.0, high=float("inf"))
            self._proportions.append(([major, *own], leader))

    def apply(self, numbers: Numbers) -> None:
        self._copy(numbers)
        for ranges, leader in self._proportions:
            ratios = [numbers[path] / numbers[leader[0]] for path in leader]
            low = max(p.low / ratio for p, ratio in zip(ranges, ratios))
            high = min(p.high / ratio for p, ratio in zip(ranges, ratios))
            major = min(max(numbers[ranges[0].path], low), high)
            # A low of 0 marks a fixed major range.
            if low > high or (not ranges[0].low and major != numbers[ranges[0].path]):
                raise ValueError(f"the shared anisotropy does not fit within the bounds of {ranges[-1].label}")
            numbers.update({p.path: major * ratio for p, ratio in zip(ranges, ratios)})

    def _copy(self, numbers: Numbers) -> None:
        numbers.update({path: numbers[leader] for path, leader in self.leaders.items()})

    def coordinates(self, numbers: Mapping[Path, float]) -> Numbers:
        return {}


def _checked(shared: Shared) -> list[list[str]]:
    listed = [shared] if isinstance(shared, str) else shared
    if isinstance(listed, list | tuple):
        groups = [[item] if isinstance(item, str) else item for item in listed]
        if all(isinstance(each, list | tuple) and all(isinstance(name, str) for name in each) for each in groups):
            return list(map(list, groups))
    raise TypeError(f'shared must be a list such as ["angles"] or [("1.range", "2.range")], got {shared!r}')


def _groups(names: Sequence[str], paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield the numbers that these names pick, grouped by field and axis.

    If each name picks a single number, all those numbers make one group.
    """
    require_known(names, paths)
    picked = [[path for path in paths if name in labels_of(path)] for name in names]
    groups: dict[str, list[Path]] = {}
    for path in dict.fromkeys(path for own in picked for path in own):
        field = label_of(path).rpartition(".")[2]
        groups.setdefault("" if all(len(own) == 1 for own in picked) else field, []).append(path)
    if all(len(group) < 2 for group in groups.values()):
        raise ValueError(
            f"shared has {', '.join(map(repr, names))}, but no two structures have such a parameter. To make different "
            'ones equal, list them together, as in [("1.range", "2.range")]'
        )
    yield from (group for group in groups.values() if len(group) > 1)
