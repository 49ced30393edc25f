"""Generate the reference from the options, the warning codes and the docstrings.

A page asks for its part with a comment, such as ``<!-- generated: options -->``. That part replaces
the rest of the page, which is there for those who read it on a git host. The estimators get a page
for each folder of ``stats``.
"""

import ast
import inspect
import re
import shutil
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

import click
from docutils import nodes
from sphinx.application import Sphinx

import undercount
from undercount.cli import main
from undercount.commands.shell import GroupedCommand

PACKAGE = Path(undercount.__file__).parent
ESTIMATOR_PAGES = Path(__file__).parents[1] / "reference" / "estimators"
ESTIMATOR_NAME = re.compile(r"`((?:areas|blocks|census|numerics)\.[\w.]+)`")
PLACEHOLDER = re.compile(r"<!-- generated: ([a-z ]+) -->.*", re.DOTALL)


def commands() -> dict[str, GroupedCommand]:
    """The commands that are also Python functions."""
    return {
        name: command
        for name, command in main.commands.items()
        if isinstance(command, GroupedCommand)
    }


def options() -> Iterator[str]:
    for name, command in commands().items():
        context = click.Context(command)
        yield f"## {name}\n\n{_escaped(command.help or '')}\n\n```text\n{command.example}\n```\n"
        flags = [option for option in command.params if isinstance(option, click.Option)]
        headings = [command.headings.get(str(option.name), "Output") for option in flags]
        for heading, group in groupby(zip(headings, flags, strict=True), key=lambda pair: pair[0]):
            yield f"### {heading}\n\n| Option | Meaning |\n| --- | --- |"
            for _, option in group:
                if record := option.get_help_record(context):
                    usage, meaning = record
                    yield _row(f"`{usage}`", _escaped(meaning))
            yield ""


def warning_codes() -> Iterator[str]:
    sections = {name: [] for name in [*commands(), "Input files", "Several commands"]}
    for path in sorted(PACKAGE.rglob("warning_codes.py")):
        match path.parent.relative_to(PACKAGE).parts:
            case "commands", command, *_:
                heading = command
            case "tables", *_:
                heading = "Input files"
            case _:
                heading = "Several commands"
        sections[heading].extend(documented_members(path))
    for heading, codes in sections.items():
        yield f"## {heading}\n\n| Code | Meaning |\n| --- | --- |"
        for code, meaning in sorted(codes):
            yield _row(f"`{code}`", _escaped(meaning))
        yield ""


def documented_members(path: Path) -> Iterator[tuple[str, str]]:
    """Each text that a class assigns, with the docstring under it, which Python itself drops."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if not isinstance(node, ast.ClassDef):
            continue
        for statements in pairwise([*node.body, None]):
            match statements:
                case ast.Assign(value=ast.Constant(code)), ast.Expr(ast.Constant(meaning)):
                    yield str(code), " ".join(str(meaning).split())
                case ast.Assign(value=ast.Constant(code)), _:
                    raise ValueError(f"The warning code {code!r} in {path} needs a docstring.")


def python_interface() -> Iterator[str]:
    for name in commands():
        result = inspect.signature(getattr(undercount, name)).return_annotation
        yield f"## {name}\n"
        yield _rst(f".. autofunction:: undercount.{name}")
        yield _rst(f".. autoclass:: {result.__module__}.{result.__name__}()")
    yield "## What every result has\n"
    yield _rst(".. autoclass:: undercount.Result()\n   :members:")
    yield "## Errors and warnings\n"
    yield _rst(".. autoexception:: undercount.InputError")
    yield _rst(".. autoexception:: undercount.UndercountWarning")


def estimators() -> Iterator[str]:
    yield "```{toctree}\n:glob:\n:maxdepth: 2\n\nestimators/*\n```"


def write_estimator_pages(app: Sphinx) -> None:
    shutil.rmtree(ESTIMATOR_PAGES, ignore_errors=True)
    ESTIMATOR_PAGES.mkdir()
    for package in sorted((PACKAGE / "stats").rglob("__init__.py")):
        modules = sorted(package.parent.glob("[!_]*.py"))
        if not modules:
            continue
        folder = package.parent.relative_to(PACKAGE)
        summary = ast.get_docstring(ast.parse(package.read_text("utf-8"))) or ""
        parts = [_underlined(folder.as_posix(), "="), summary]
        for module in modules:
            dotted = ".".join(["undercount", *folder.parts, module.stem])
            parts.append(_underlined(module.name, "-"))
            parts.append(f".. automodule:: {dotted}\n   :members:")
        page = ESTIMATOR_PAGES / f"{'-'.join(folder.parts)}.rst"
        page.write_text("\n\n".join(parts) + "\n", "utf-8")


def _underlined(title: str, mark: str) -> str:
    return f"{title}\n{mark * len(title)}"


def _rst(directive: str) -> str:
    return f"```{{eval-rst}}\n{directive}\n```\n"


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _escaped(text: str) -> str:
    """Plain text as Markdown. Flags, and whatever it has in backticks, are set as code."""
    parts = re.split(r"(`+[^`]+`+)", text)
    for place in range(0, len(parts), 2):
        prose = re.sub(r"([*_<$\[\]])", r"\\\1", parts[place])
        parts[place] = re.sub(r"(--[a-z][a-z-]*[a-z])", r"`\1`", prose)
    return "".join(parts)


PARTS = {
    "options": options,
    "warning codes": warning_codes,
    "python": python_interface,
    "estimators": estimators,
}


def fill_placeholders(app: Sphinx, name: str, source: list[str]) -> None:
    if PLACEHOLDER.search(source[0]):
        app.env.note_reread()
        source[0] = PLACEHOLDER.sub(lambda match: "\n".join(PARTS[match[1]]()), source[0])


def link_estimators(app: Sphinx, name: str, source: list[str]) -> None:
    """Make each name in the table of equations a link to its docstring."""
    if name == "docs/reference/equations":
        source[0] = ESTIMATOR_NAME.sub(r"{py:obj}`\1 <undercount.stats.\1>`", source[0])


def tidy_parameters(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx puts two hyphens before a parameter's description, for smart quotes to make a dash."""
    for text in list(doctree.findall(nodes.Text)):
        if text.startswith((" -- ", ") -- ")):
            text.parent.replace(text, nodes.Text(text.replace(" -- ", ": ", 1)))


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_estimator_pages)
    app.connect("source-read", fill_placeholders)
    app.connect("source-read", link_estimators)
    app.connect("doctree-read", tidy_parameters)
