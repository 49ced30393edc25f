"""Render a study's tables as CSV, Markdown and LaTeX, and keep them for the report."""

import pandas as pd

from undercount.lookup import named
from undercount.reports.text_tables import formatted
from undercount.reports.typesetting import latex, markdown
from undercount.studies.common.catalogue import study
from undercount.studies.common.exhibits import LaidOut, Shown
from undercount.studies.common.inputs import call_with

SYNTHETIC = "SYNTHETIC DATA: only values marked as printed come from a paper."


def render(key: str, **inputs: object) -> tuple[dict[str, pd.DataFrame | str], Shown]:
    """Return the contents of the tables' files by name, and what the report shows of the study."""
    files: dict[str, pd.DataFrame | str] = {}
    tables = {}
    for exhibit in study(key).tables:
        table = call_with(named(f"studies.{key}.{exhibit.module}:{exhibit.name}"), inputs)
        if not isinstance(table, LaidOut):
            table = LaidOut(data=table, layout=table)
        cells = formatted(table.layout, exhibit.digits)
        data = table.data
        caption_parts = [f"{exhibit.title}.", exhibit.caption, cells.legend]
        if exhibit.synthetic:
            caption_parts.append(SYNTHETIC)
            data = data.assign(data="synthetic")
        caption = " ".join(filter(None, caption_parts))
        files[f"{exhibit.name}.csv"] = data
        files[f"{exhibit.name}.md"] = markdown(cells, caption)
        files[f"{exhibit.name}.tex"] = latex(cells, caption)
        tables[exhibit.name] = cells
    module = study(key).summary
    summary = call_with(named(f"studies.{key}.{module}:summary"), inputs) if module else ""
    return files, Shown(summary, tables)
