"""Render self-contained HTML pages."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from undercount.reports.headings import with_symbols
from undercount.reports.text_tables import formatted

MOST_ROWS = 500
# A longer table gets a scroll box. One row for each US state still fits.
LONGEST_OPEN = 60
_CODE = re.compile(r"`([^`]+)`|(?<![\w-])(--[a-z][a-z-]*[a-z])")


@dataclass(frozen=True)
class Section:
    """A heading and an explanation, over a PNG image or a table."""

    title: str
    text: str
    content: bytes | pd.DataFrame


def render_page(template: str, **values: object) -> str:
    """Fill one of the files in ``templates`` with the given values."""
    environment = Environment(
        loader=PackageLoader("undercount.reports", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        data_uri=_data_uri,
        formatted=formatted,
        separated="{:,}".format,
        with_code=_with_code,
        with_symbols=with_symbols,
    )
    environment.tests["image"] = lambda content: isinstance(content, bytes)
    environment.globals.update(most_rows=MOST_ROWS, longest_open=LONGEST_OPEN)
    return environment.get_template(template).render(**values)


def result_page(title: str, lead: str, fit: Mapping[str, Any], sections: list[Section]) -> str:
    """Render a command's report: its result in words, its warnings, and then the sections.

    ``fit`` is the result's record, of which this reads the options, notes and warnings.
    """
    settings = [(name, _setting(value)) for name, value in fit["options"].items()]
    return render_page(
        "result.html",
        title=title,
        lead=lead,
        warnings=fit["warnings"],
        notes=fit["notes"],
        sections=sections,
        settings=settings,
    )


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        has_pairs = any(isinstance(item, list | tuple) for item in value)
        return ("; " if has_pairs else ", ").join(map(_setting, value))
    return str(value)


def _data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _with_code(text: str) -> Markup:
    """Escape text for HTML, and set its flags and whatever it has in backticks as code."""
    escaped = str(escape(text))
    return Markup(_CODE.sub(lambda match: f"<code>{match[1] or match[2]}</code>", escaped))
