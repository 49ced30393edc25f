"""Declare a command's options once, for the shell, for Python and for the config."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self

from undercount.commands.combinations import Clash, Combination
from undercount.commands.declarations import About, Option, Source, flag
from undercount.commands.option_values import checked_value
from undercount.errors import InputError, listing, suggestion

# A flag in a message, with the word after it, which may be its value. After the name of a command,
# as in "dse --sex-ratios", it is that command's flag.
FLAG_IN_TEXT = re.compile(
    r"""
    (?P<command>\b(?:dse|adjust|apportion|rates|smooth)\ )?
    (?<![\w-])(?P<flag>--[a-z][a-z-]*[a-z])
    (?:\ (?P<value>[a-z][a-z-]* | \d+(?:\.\d+)?(?![\w%]) | '[^']*' | [.,](?=\ |$)))?
    """,
    re.VERBOSE,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """How to read files, which every command shares.

    A command's options also give ``purpose`` and ``example``, for ``--help``, and
    ``combinations``, the one table of its options that need or rule out one another.
    """

    purpose: ClassVar[str]
    example: ClassVar[str]
    combinations: ClassVar[Sequence[Combination]] = ()

    encoding: Annotated[
        str | None, About("Encoding of the files, if it is not detected.", "TEXT", "Reading files")
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None, About("Decimal mark, if the files leave it in doubt.")
    ] = None
    sheet: Annotated[
        str | None, About("Sheet of a workbook, or file of a zip, if several fit.", "TEXT")
    ] = None
    missing: Annotated[
        Sequence[str | float] | None, About("A mark that means 'no value'.", "TEXT...")
    ] = None

    @classmethod
    @cache
    def declared(cls) -> list[Option]:
        """The command's options, followed by those for reading files, which all commands share."""
        shared = len(fields(Options))
        declared = []
        heading = "Options"
        for field in [*fields(cls)[shared:], *fields(cls)[:shared]]:
            declared.append(Option.from_field(field, heading))
            heading = declared[-1].heading
        return declared

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check what the shell, a Python call or the config gave, and build the options."""
        known = {option.name: option for option in cls.declared()}
        values = {}
        for name, value in given.items():
            if name not in known:
                raise InputError(f"There is no option '{name}'. {suggestion(str(name), known)}")
            if value is not None:
                values[name] = checked_value(known[name], value)
        absent = [flag(n) for n, option in known.items() if option.required and n not in values]
        if absent:
            raise InputError(f"Missing option: {listing(absent)}.")
        options = cls(**values)
        for combination in cls.combinations:
            if refusal := combination.refusal(options.in_force):
                raise InputError(refusal)
        options.check()
        return options

    @classmethod
    def as_keywords(cls, message: str) -> str:
        """Reword the flags in a message for a reader who writes Python."""
        known = {flag(option.name): option for option in cls.declared()}

        def keyword(match: re.Match[str]) -> str:
            option = known.get(match["flag"])
            if option is None or match["command"]:
                return match[0]
            reworded = option.as_keyword(match["value"])
            # Python separates arguments by commas where the shell has spaces.
            before_a_flag = message.startswith(" --", match.end())
            ends_an_argument = not match["value"] or not reworded.endswith(f" {match['value']}")
            return f"{reworded}," if before_a_flag and ends_an_argument else reworded

        return FLAG_IN_TEXT.sub(keyword, message)

    def check(self) -> None:
        """Refuse values that are out of range."""

    def in_force(self, setting: str) -> bool:
        """Whether a setting such as ``"--phi"`` or ``"--method hb"`` holds.

        A command overrides this for settings that are not one option, such as a kind of term in
        its formula.
        """
        option, _, value = setting.partition(" ")
        name = option.removeprefix("--").replace("-", "_")
        return getattr(self, name) == value if value else self.has(name)

    def obstacles_to(self, *settings: str) -> list[str]:
        """The settings in force that rule out any of ``settings``, for advice to mention."""
        clashes = [row for row in self.combinations if isinstance(row, Clash)]
        pairs = [pair for clash in clashes for pair in clash.pairs()]
        rivals = [other for one, other in pairs if one in settings]
        rivals += [one for one, other in pairs if other in settings]
        return list(filter(self.in_force, dict.fromkeys(rivals)))

    def files(self) -> dict[str, Any]:
        """The files given, by option. Those of a repeated option are ``name[0]``, ``name[1]``..."""
        files = {}
        for option in self.declared():
            if option.kind == "FILE" and self.has(option.name):
                files[option.name] = getattr(self, option.name)
            elif option.kind == "FILE...":
                for position, source in enumerate(getattr(self, option.name) or ()):
                    files[f"{option.name}[{position}]"] = source
        return files

    def columns(self) -> list[str]:
        """The columns of the table that the options name."""
        columns: list[str] = []
        for option in self.declared():
            if option.kind in ("COL", "COL...", "LOW HIGH") and self.has(option.name):
                value = getattr(self, option.name)
                columns += [value] if isinstance(value, str) else value
        return columns

    def record(self) -> dict[str, Any]:
        """The options in force, as plain values."""
        values = {}
        for option in self.declared():
            if not self.has(option.name):
                continue
            value = getattr(self, option.name)
            if option.kind == "FILE":
                value = _source_name(value)
            elif option.kind == "FILE...":
                value = [_source_name(source) for source in value]
            values[option.name] = value
        return values

    def has(self, name: str) -> bool:
        value = getattr(self, name)
        return value is not None and value is not False


def _source_name(source: Source) -> str:
    return source if isinstance(source, str) else "DataFrame"


def check_sampler(chains: int | None, iterations: int | None) -> None:
    if chains is not None and not 2 <= chains <= 1000:
        raise InputError(f"--chains must be from 2 to 1,000, not {chains}.")
    if iterations is not None and not 20 <= iterations <= 1_000_000:
        raise InputError(f"--iterations must be from 20 to 1,000,000, not {iterations}.")


def check_level(level: float) -> None:
    if not 0.5 <= level < 1:
        raise InputError(f"--level must be at least 0.5 and below 1, such as 0.95, not {level:g}.")
