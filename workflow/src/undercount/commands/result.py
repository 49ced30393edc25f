"""What every command returns."""

import os
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypedDict, TypeVar

import pandas as pd

from undercount.errors import Alert, listing
from undercount.lookup import named
from undercount.tables.folders import free_name, recorded_files, write_files
from undercount.tables.values.column import add_once
from undercount.tables.warning_codes import TableWarning
from undercount.tables.writing import taken_for_formulas, workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
# The tables that each command has written since it was first released. A file with the name of any
# other may be the user's own, in a folder where an older program could safely put its results.
ORIGINAL_TABLES = {
    "smooth": {"estimates", "totals", "differences", "estimate_covariance"},
    "rates": {"cells", "blocks", "parameters", "checks", "convergence", "dse"},
    "dse": {"factors", "covariance"},
    "adjust": {"adjusted"},
    "apportion": {"seats"},
}
# Loaded by name, so that a fit neither imports matplotlib nor reruns when the style is edited.
STYLE = "reports.style:house_style"
REMARKS = textwrap.TextWrapper(
    100, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
)


class Record(TypedDict):
    """The keys that every command's ``fit`` has."""

    options: dict[str, Any]
    notes: list[str]
    warnings: list[str]


Fit = TypeVar("Fit", bound=Mapping[str, Any])


class Page(Protocol):
    """A command's module ``page``, which draws its report."""

    def render(self, result: "Result[Any]") -> str: ...

    def main_figure(self, result: "Result[Any]") -> "Figure": ...


@dataclass(frozen=True)
class Layout:
    """How one command's result is saved.

    Attributes
    ----------
    command : str
        The command's name.
    record, workbook, report : str
        The names of its JSON, xlsx and HTML files.
    page : str
        The module that is its :class:`Page`. It is loaded by name, like the style.
    occasional : tuple of str
        Tables that only some runs have. An earlier run's must not pass for this run's.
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

    Printing a result gives a summary, with its notes and warnings.

    Attributes
    ----------
    tables : dict of DataFrame
        The tables, by the names of their files. Each is also an attribute, as in
        ``result.estimates``.
    fit : dict
        What the command's JSON file holds, such as the options used and the fitted parameters.
    warnings : list of str
        What should be read before the result is used.
    warning_codes : list of str
        The kind of each warning. A code stays the same from release to release.

    Examples
    --------
    >>> import undercount
    >>> result = undercount.smooth(
    ...     "data/examples/states_1980.csv", "undercount_pct ~ black_pct", id="state", se="se_pct"
    ... )
    >>> list(result.tables)
    ['estimates']
    >>> result.fit["areas"]
    51
    """

    _layout: ClassVar[Layout]

    tables: dict[str, pd.DataFrame]
    fit: Fit
    _summary: str
    _inputs: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        tables = self.tables.values()
        texts = dict.fromkeys(text for table in tables for text in taken_for_formulas(table))
        note = (
            f"A spreadsheet that opens the CSV files will run {listing(map(repr, texts), 3)} as "
            "a formula. Import the column as text, or save a workbook, where it stays text."
        )
        if texts and note not in self.fit["notes"]:
            self.fit["notes"].append(note)

    # Hidden from type checkers, which would otherwise accept any misspelt table.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> pd.DataFrame:
            tables = vars(self).get("tables", {})
            if name not in tables:
                names = ", ".join(tables)
                raise AttributeError(f"This result has no '{name}'. Its tables: {names}.")
            return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    @property
    def warnings(self) -> list[str]:
        """What should be read before the result is used."""
        return self.fit["warnings"]

    @property
    def warning_codes(self) -> list[str]:
        """The kind of each of ``warnings``. Unlike the wording, a code never changes."""
        return [getattr(warning, "code", "") for warning in self.warnings]

    def _summary_and_notes(self) -> str:
        notes = [REMARKS.fill(f"Note: {note}") for note in self.fit["notes"]]
        return "\n".join([self._summary, *notes])

    def _wrapped_warnings(self) -> list[str]:
        return [REMARKS.fill(f"Warning: {warning}") for warning in self.warnings]

    def __repr__(self) -> str:
        return "\n".join([self._summary_and_notes(), *self._wrapped_warnings()])

    def _repr_html_(self) -> str:
        name, table = next(iter(self.tables.items()))
        return (
            f"<pre>{escape(repr(self))}</pre><p>The first rows of <code>{name}</code>. "
            f"All tables: {', '.join(self.tables)}.</p>{table.head().to_html(index=False)}"
        )

    def _page(self) -> Page:
        return named(self._layout.page)

    def plot(self) -> "Figure":
        """Draw the report's main figure, and return it as a matplotlib ``Figure``."""
        with named(STYLE)():
            return self._page().main_figure(self)

    def save(self, out: str | os.PathLike[str], *, report: bool = True, xlsx: bool = False) -> None:
        """Write the command's files into a folder, replacing those of an earlier run.

        Parameters
        ----------
        out : path
            The folder, which is made if need be.
        report : bool, default True
            Whether to write the HTML report.
        xlsx : bool, default False
            Whether to write all the tables to a workbook too.

        Raises
        ------
        InputError
            If that would replace one of the inputs.
        """
        layout = self._layout
        earlier = recorded_files(Path(out, layout.record), layout.command)
        file_names = self._free_file_names(Path(out), earlier)
        extras: dict[str, str | bytes | None] = {}
        extras[layout.report] = self._page().render(self) if report else None
        if xlsx:
            remarks = pd.DataFrame({"summary": repr(self).splitlines()})
            extras[layout.workbook] = workbook(self.tables | {"summary": remarks})
        self._write(Path(out), extras, earlier, file_names=file_names)

    def _free_file_names(self, folder: Path, earlier: list[str]) -> dict[str, str]:
        """Other names, with a warning, for tables that would replace a file of the user's."""
        command = self._layout.command
        file_names = {}
        for table in self.tables:
            usual = f"{table}.csv"
            free = free_name(folder, usual, earlier, command)
            if free != usual and table not in ORIGINAL_TABLES[command]:
                file_names[table] = free
                text = (
                    f"{folder / usual} is not from an earlier run, so it was kept. The table "
                    f"'{table}' was saved as {free}."
                )
                add_once(self.fit["warnings"], Alert(TableWarning.FILE_KEPT, text))
        return file_names

    def _write(
        self,
        folder: Path,
        extras: Mapping[str, str | bytes | None],
        earlier: list[str],
        other_inputs: Iterable[str] = (),
        file_names: Mapping[str, str] | None = None,
    ) -> None:
        """Write the tables, the record and ``extras``, in place of the ``earlier`` run's files."""
        layout = self._layout
        names = {name: f"{name}.csv" for name in self.tables} | dict(file_names or {})
        contents = {names[name]: table for name, table in self.tables.items()} | dict(extras)
        record = {
            "format_version": FORMAT_VERSION,
            "command": layout.command,
            "files": [name for name, content in contents.items() if content is not None],
            **self.fit,
            "warning_codes": self.warning_codes,
        }
        # A content of None removes what an earlier run wrote under that name.
        stale = dict.fromkeys([*(f"{name}.csv" for name in layout.occasional), layout.workbook])
        files = stale | contents | {layout.record: record}
        write_files(folder, files, [*self._inputs, *other_inputs], earlier)


def input_paths(files: Mapping[str, object]) -> list[str]:
    """The full paths of those inputs that are files, which saving must not replace."""
    return [str(Path(source).resolve()) for source in files.values() if isinstance(source, str)]
