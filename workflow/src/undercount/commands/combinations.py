"""The rows of a command's table of options that need, or rule out, one another.

A *setting* is written as on the command line: ``"--phi"`` is in force when that option is given,
and ``"--method hb"`` when it has that value.
"""

from collections.abc import Callable
from dataclasses import dataclass

IsInForce = Callable[[str], bool]


def _as_tuple(settings: str | tuple[str, ...]) -> tuple[str, ...]:
    return (settings,) if isinstance(settings, str) else settings


@dataclass(frozen=True)
class Clash:
    """No setting of ``first`` can be combined with any setting of ``second``."""

    first: str | tuple[str, ...]
    second: str | tuple[str, ...]
    because: str

    def pairs(self) -> list[tuple[str, str]]:
        return [(one, other) for one in _as_tuple(self.first) for other in _as_tuple(self.second)]

    def settings(self) -> tuple[str, ...]:
        return _as_tuple(self.first) + _as_tuple(self.second)

    def refusal(self, is_in_force: IsInForce) -> str | None:
        for one, other in self.pairs():
            if is_in_force(one) and is_in_force(other):
                return f"{one} cannot be combined with {other}: {self.because}."
        return None


@dataclass(frozen=True)
class Needs:
    """Each setting of ``first`` can be used only with at least one setting of ``one_of``."""

    first: str | tuple[str, ...]
    one_of: str | tuple[str, ...]
    because: str = ""

    def settings(self) -> tuple[str, ...]:
        return _as_tuple(self.first) + _as_tuple(self.one_of)

    def refusal(self, is_in_force: IsInForce) -> str | None:
        needed = _as_tuple(self.one_of)
        if any(map(is_in_force, needed)):
            return None
        reason = f": {self.because}" if self.because else ""
        for setting in filter(is_in_force, _as_tuple(self.first)):
            return f"{setting} needs {' or '.join(needed)}{reason}."
        return None


Combination = Clash | Needs
