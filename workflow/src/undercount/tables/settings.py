"""What the reader needs to know of a command's options."""

from collections.abc import Sequence
from typing import Protocol


class ReadingOptions(Protocol):
    """The options that every command has for its files."""

    @property
    def encoding(self) -> str | None: ...

    @property
    def decimal(self) -> str | None: ...

    @property
    def sheet(self) -> str | None: ...

    @property
    def missing(self) -> Sequence[str | float] | None: ...
