"""Declare a command's options once, for the shell, for Python and for the config."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, fields
from functools import cache
from numbers import Integral, Real
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self, get_args, get_origin

from undercount.commands.combinations import Clash, Combination
from undercount.errors import InputError, listing, suggestion


class Frame(Protocol):
    """A pandas or polars DataFrame, or an Arrow table."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | Frame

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

KINDS_OF_TYPES = {bool: "FLAG", int: "INTEGER", float: "NUMBER"}
# Each kind of option that is not text, in the words of a docstring.
PYTHON_TYPES = {
    "FILE": "path or DataFrame",
    "FLAG": "bool",
    "INTEGER": "int",
    "NUMBER": "float",
    "NUMBER|auto": "float or 'auto'",
    "NUMBER|COL": "float or str",
    "LOW HIGH": "pair of str",
    "ID ID": "pairs of str",
}


@dataclass(frozen=True)
class About:
    """What an option's type does not say. It stands in the option's ``Annotated``.

    Attributes
    ----------
    text : str
        The help text.
    kind : str
        A placeholder such as ``COL`` or ``FILE``, ending in ``...`` if the option may be repeated.
        Choices, flags and numbers need none.
    heading : str
        Begins a group of options in ``--help``.
    """

    text: str
    kind: str = ""
    heading: str = ""


@dataclass(frozen=True)
class Option:
    """All that is known of one option, from its field in a subclass of :class:`Options`."""

    name: str
    annotation: Any
    default: Any
    positional: bool
    text: str
    kind: str
    choices: tuple[str, ...]
    heading: str

    @classmethod
    def from_field(cls, field: Field[Any], heading: str) -> Self:
        """Read a field's annotation. ``heading`` holds unless the field begins another."""
        annotation, about = get_args(field.type)
        types = [annotation, *get_args(annotation)]
        literals = [member for member in types if get_origin(member) is Literal]
        kinds = [kind for plain, kind in KINDS_OF_TYPES.items() if plain in types]
        return cls(
            name=field.name,
            annotation=annotation,
            default=field.default,
            positional=not field.kw_only,
            text=about.text,
            kind=about.kind or (kinds[0] if kinds else "CHOICE"),
            choices=tuple(choice for literal in literals for choice in get_args(literal)),
            heading=about.heading or heading,
        )

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def repeated(self) -> bool:
        return self.kind.endswith("...")

    def as_keyword(self, next_word: str | None) -> str:
        """The option in Python's spelling, followed by a word that may be its value."""
        if next_word in self.choices:
            return f"{self.name}='{next_word}'"
        rest = f" {next_word}" if next_word else ""
        if self.kind == "FLAG":
            return f"{self.name}=True{rest}"
        if next_word and (next_word[0].isdigit() or next_word[0] == "'"):
            return f"{self.name}={next_word}"
        return f"`{self.name}`{rest}"

    @property
    def python_type(self) -> str:
        """The type and the default, as numpydoc writes them."""
        if self.choices:
            described = "{" + ", ".join(map(repr, self.choices)) + "}"
        else:
            described = PYTHON_TYPES.get(self.kind.removesuffix("..."), "str")
        if self.repeated:
            described = f"list of {described}"
        if self.required:
            return described
        return f"{described}, " + (
            "optional" if self.default is None else f"default {self.default!r}"
        )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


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
                values[name] = _checked(known[name], value)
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


def _checked(option: Option, value: Any) -> Any:
    """The value in the form that the option's field declares, or else a refusal."""
    name = option.name
    kind = option.kind

    def refusal(expected: str) -> InputError:
        return InputError(f"{flag(name)} must be {expected}, not {value!r}.")

    if kind == "CHOICE":
        if not isinstance(value, str) or value not in option.choices:
            raise refusal("one of " + ", ".join(f"'{choice}'" for choice in option.choices))
    elif kind == "FLAG":
        if not isinstance(value, bool):
            raise refusal("true or false")
    elif kind == "FILE":
        return _as_source(name, value)
    elif kind == "FILE...":
        sources = value if isinstance(value, list | tuple) else [value]
        return [_as_source(name, source) for source in sources] or None
    elif kind == "INTEGER":
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not 0 <= int(value) < 2**63
        ):
            raise refusal("a whole number, zero or more")
        return int(value)
    elif kind.startswith("NUMBER"):
        number = _as_number(value)
        if number is not None:
            return number
        if kind == "NUMBER" or not isinstance(value, str):
            raise refusal("a number")
    elif kind == "COL=VALUE..." and isinstance(value, Mapping):
        return [f"{column}={kept}" for column, kept in value.items()] or None
    elif option.repeated:
        return _as_list(value, pairs=kind == "ID ID...", refusal=refusal)
    elif kind == "LOW HIGH":
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise refusal("the names of two columns")
        return list(map(str, value))
    elif not isinstance(value, str) or not (value.strip() or name == "id"):  # R leaves it blank.
        raise refusal("the name of a column" if kind == "COL" else "text")
    return value


def _source_name(source: Source) -> str:
    return source if isinstance(source, str) else "DataFrame"


def _as_source(name: str, value: Any) -> Source:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not (hasattr(value, "collect_schema") or hasattr(value, "columns")):
        raise InputError(f"'{name}' must be a path or a DataFrame, with its rows labelled.")
    return value


def _as_number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        return float(value) if math.isfinite(float(value)) else None
    except ValueError:
        return None


def _as_list(value: Any, pairs: bool, refusal: Callable[[str], InputError]) -> list[Any] | None:
    items: Any = [value] if isinstance(value, str | Real) else value
    if not isinstance(items, list | tuple):
        raise refusal("a list")
    if not pairs:
        return [str(item) for item in items] or None
    if len(items) == 2 and not isinstance(items[0], list | tuple):
        items = [items]
    if not all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
        raise refusal("a list of pairs of ids")
    return [list(map(str, pair)) for pair in items] or None


def check_sampler(chains: int | None, iterations: int | None) -> None:
    if chains is not None and not 2 <= chains <= 1000:
        raise InputError(f"--chains must be from 2 to 1,000, not {chains}.")
    if iterations is not None and not 20 <= iterations <= 1_000_000:
        raise InputError(f"--iterations must be from 20 to 1,000,000, not {iterations}.")


def check_level(level: float) -> None:
    if not 0.5 <= level < 1:
        raise InputError(f"--level must be at least 0.5 and below 1, such as 0.95, not {level:g}.")
