"""Read the groups that a formula's ``(1 | column)`` terms name."""

import re
from collections.abc import Sequence

import pandas as pd

from undercount.tables.table import Labels, Table


def grouping_columns(groupings: Sequence[str]) -> list[str]:
    return [column.strip() for name in groupings for column in re.split("[:/]", name)]


def grouping_labels(table: Table, groupings: Sequence[str]) -> dict[str, Labels]:
    """As in lme4, ``a:b`` has a level for each pair, and ``a/b`` means both ``a`` and ``a:b``."""
    labels = {}
    for written in groupings:
        if table.has(written):
            labels[written] = table.labels(written)
            continue
        steps = written.split("/")
        for depth in range(1, len(steps) + 1):
            columns = grouping_columns(steps[:depth])
            cells = pd.MultiIndex.from_arrays([table.labels(name).values for name in columns])
            codes, levels = cells.factorize()
            labels[":".join(columns)] = Labels(codes, list(map(":".join, levels)))
    return labels
