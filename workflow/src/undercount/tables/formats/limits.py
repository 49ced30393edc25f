"""How large a file may be."""

from undercount.errors import InputError

LARGEST_FILE = 1_000_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 200_000_000


def check_bytes(source: str, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{source} holds more than the limit of 1 GB. Split it by region.")


def check_shape(source: str, rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{source} has more than {MOST_ROWS:,} rows. Split it by region.")
    if cells > MOST_CELLS:
        raise InputError(f"{source} has more than {MOST_CELLS:,} cells. Drop unused columns.")
