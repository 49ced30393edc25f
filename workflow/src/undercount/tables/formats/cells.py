"""The cells of a table. Each is text, and its class says how the file stored it."""

from collections.abc import Sequence

Row = Sequence[str]


class CategoryText(str):
    """A cell of a categorical column, which is a label even if it looks like a number."""


class NumberText(str):
    """A cell that was stored as a number, so its decimal mark is not in doubt."""


class PaddedNumber(NumberText):
    """A number that a workbook shows as a code, such as 1001 shown as ``01001`` or ``01-001``."""

    @property
    def unpadded(self) -> NumberText:
        return cell_text_of_number(float(self.replace("-", "")))


class UncalculatedFormula(str):
    """A workbook's formula whose result was never stored."""


def cell_text_of_number(value: float) -> NumberText:
    is_whole = value.is_integer() and abs(value) < 1e15
    return NumberText(int(value) if is_whole else float(value))


def cell_text(value: object) -> str:
    """Any value as a cell. A whole number has no decimal point."""
    return cell_text_of_number(value) if isinstance(value, float) else str(value)


def filled(row: Row) -> int:
    """The number of cells that are not blank."""
    return len([cell for cell in row if cell.strip()])
