"""Telling that two tables mean the same instance."""

import re
from collections.abc import Collection, Iterable

_EXTENSION = re.compile(r"\.[A-Za-z]\w{1,4}$")


def _spelling(name: str) -> str:
    """The same for "Ta001.txt" and "ta_1". Digits after a point count, as they may be decimals."""
    plain = _EXTENSION.sub("", name).casefold()
    return re.sub(r"(?<=[^\W\d_])[\s_-]*0*(?=\d)", "", plain)


def _file_name(name: str) -> str:
    return _spelling(re.split(r"[/\\]", name)[-1])


class InstanceNames:
    """Finds a name as it is written, or else as it is spelt, or as the path of its file."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._spelt: dict[str, str | None] = {}
        for name in self._names:
            key = _spelling(name)
            self._spelt[key] = None if key in self._spelt else name

    def matched(self, others: Iterable[str]) -> dict[str, str]:
        """Our name for each of the others that has one. No two of them get the same."""
        others = list(dict.fromkeys(others))
        found = {name: name for name in others if name in self._names}
        for key in (_spelling, _file_name):
            taken, claims = set(found.values()), dict[str, list[str]]()
            for name in (name for name in others if name not in found):
                if (own := self._spelt.get(key(name))) and own not in taken:
                    claims.setdefault(own, []).append(name)
            found |= {names[0]: own for own, names in claims.items() if len(names) == 1}
        return found

    def respelt(self, others: Collection[str]) -> list[str]:
        found = self.matched(others)
        return [found.get(name, name) for name in others]
