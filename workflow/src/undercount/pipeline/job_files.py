"""Read the inputs of a job, and write its tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from undercount.pipeline import store
from undercount.tables.folders import write_files

if TYPE_CHECKING:
    import pandas as pd


def read_named(inputs: Mapping[str, str]) -> dict[str, Any]:
    """Load each of a rule's named inputs, which are stored values or the study's own tables."""
    return {
        name: store.load(path) if path.endswith(".npz") else read_csv(path)
        for name, path in inputs.items()
    }


def read_csv(path: str) -> "pd.DataFrame":
    """Read a table of the study's own. Printed values keep their digits, which set a tolerance."""
    import pandas as pd

    as_text = dict.fromkeys(["published", "pinned", "misprint"], str)
    return pd.read_csv(path, dtype=as_text, float_precision="round_trip")


def write(content: object, path: str) -> None:
    """Write a table as CSV, a dict as JSON, or text as it is."""
    write_files(Path(path).parent, {Path(path).name: content})
