"""What every command returns."""

import os
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypedDict, TypeVar

import pandas as pd

from undercount.errors import listing
from undercount.lookup import named
from undercount.tables.folders import recorded_files, write_files
from undercount.tables.writing import taken_for_formulas, workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
# A step's digest does not follow a name in a variable, so editing the style refits nothing.
STYLE = "reports.style:house_style"


class Record(TypedDict):
    """The keys that every command's ``fit`` has."""

    options: dict[str, Any]
    notes: list[str]
    warnings: list[str]


Fit = TypeVar("Fit", bound=Mapping[str, Any])


@dataclass(frozen=True)
class Layout:
    """How one command's result is saved.

    Attributes
    ----------
    record, workbook, report : file names.
    page : the module with its ``render`` and ``main_figure``. It is loaded by name, so that
        editing a plot refits nothing.
    occasional : tables that only some runs have. An earlier run's must not pass for this run's.
    """

    command: str
    record: str
    workbook: str
    report: str
    page: str
    occasional: tuple[str, ...] = ()


@dataclass(repr=False)
class Result(Generic[Fit]):
    """The tables that a command writes, and its record of the fit.

    Each table is also an attribute, named as its file is: ``result.estimates``.
    Printing a result gives a summary.
    """

    _layout: ClassVar[Layout]

    tables: dict[str, pd.DataFrame]
    fit: Fit
    _summary: str
    _inputs: list[str] = field(default_factory=list)
    # What the report needs beyond the tables, such as polygons.
    _attached: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        texts = dict.fromkeys(t for own in self.tables.values() for t in taken_for_formulas(own))
        note = (
            f"A spreadsheet that opens the CSV files will run {listing(map(repr, texts), 3)} as "
            "a formula. Import the column as text, or save a workbook, where it stays text."
        )
        if texts and note not in self.fit["notes"]:
            self.fit["notes"].append(note)

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"This result has no '{name}'. Its tables: {', '.join(tables)}.")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    @property
    def warnings(self) -> list[str]:
        return self.fit["warnings"]

    @property
    def warning_codes(self) -> list[str]:
        """The kind of each of ``warnings``. Unlike the wording, a code never changes."""
        return [getattr(warning, "code", "") for warning in self.warnings]

    def __repr__(self) -> str:
        remarks = [f"Note: {note}" for note in self.fit["notes"]]
        remarks += [f"Warning: {warning}" for warning in self.warnings]
        wrapper = textwrap.TextWrapper(
            100, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
        return "\n".join([self._summary, *map(wrapper.fill, remarks)])

    def _repr_html_(self) -> str:
        name, table = next(iter(self.tables.items()))
        return (
            f"<pre>{escape(repr(self))}</pre><p>The first rows of <code>{name}</code>. "
            f"All tables: {', '.join(self.tables)}.</p>{table.head().to_html(index=False)}"
        )

    def plot(self) -> "Figure":
        """The report's main figure."""
        with named(STYLE)():
            return named(self._layout.page).main_figure(self)

    def save(self, out: str | os.PathLike[str], *, report: bool = True, xlsx: bool = False) -> None:
        """Write the command's files into the folder ``out``, replacing an earlier run's."""
        layout = self._layout
        earlier = recorded_files(Path(out, layout.record), layout.command)
        extras = {layout.report: named(layout.page).render(self) if report else None}
        if xlsx:
            remarks = pd.DataFrame({"summary": repr(self).splitlines()})
            extras[layout.workbook] = workbook(self.tables | {"summary": remarks})
        self._write(Path(out), extras, earlier)

    def _write(
        self, folder: Path, extras: dict[str, Any], earlier: list[str], spared: Iterable[str] = ()
    ) -> None:
        """``earlier`` has the files of the run that this replaces, and ``spared`` more inputs."""
        layout = self._layout
        files = {f"{name}.csv": table for name, table in self.tables.items()} | extras
        written = [name for name, content in files.items() if content is not None]
        record = {"format_version": FORMAT_VERSION, "command": layout.command, "files": written}
        stale = dict.fromkeys([*(f"{name}.csv" for name in layout.occasional), layout.workbook])
        record |= {**self.fit, "warning_codes": self.warning_codes}
        files = stale | files | {layout.record: record}
        write_files(folder, files, [*self._inputs, *spared], earlier)


def input_paths(files: dict[str, Any]) -> list[str]:
    return [str(Path(source).resolve()) for source in files.values() if isinstance(source, str)]
