"""Save the result of a command on a user's data, as the command itself would."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.commands.result import Result
from undercount.errors import InputError
from undercount.tables.folders import recorded_files


def publish(result: Result[Any], record: str, protected: Iterable[str]) -> None:
    """Write the tables beside ``record``, such as fit.json. The report has a rule of its own.

    ``protected`` has the files of that folder that some entry of the config reads.
    """
    print(repr(result))
    earlier = recorded_files(Path(record))
    # What an earlier run wrote is ours to renew, even if another entry reads it.
    protected = [path for path in protected if Path(path).name not in earlier]
    folder = Path(record).parent
    result._write(folder, {}, earlier, protected, result._free_file_names(folder, earlier))


def table_of(result: Result[Any], name: str) -> pd.DataFrame:
    """One of the tables that only some options give."""
    if name not in result.tables:
        raise InputError(f"The entry's options no longer give {name}.csv.")
    return result.tables[name]
