"""How one option is declared: its type, its help text, and its names in the shell and Python."""

import os
from dataclasses import MISSING, Field, dataclass
from typing import Any, Literal, Protocol, Self, get_args, get_origin


class Frame(Protocol):
    """A pandas or polars DataFrame, or an Arrow table."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | Frame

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
