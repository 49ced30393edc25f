"""Prepare the formulas for KaTeX, which sets them in the reader's browser.

A mistake in one would show only there, so the build also tries each formula if Node is installed.
"""

import json
import shutil
import subprocess
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinxcontrib import katex

# Reads a list of formulas, and writes for each KaTeX's complaint or null.
TRY_FORMULAS = """
const katex = require(process.argv[1]);
const complaint = (formula) => {
  try { katex.renderToString(formula, { displayMode: true, strict: false }); return null; }
  catch (error) { return error.message; }
};
console.log(JSON.stringify(JSON.parse(require("fs").readFileSync(0, "utf8")).map(complaint)));
"""


def displayed(source: str) -> str:
    """Follow Sphinx's convention: blank lines part equations, and lines align at their ``&``."""
    equations = [
        rf"\begin{{aligned}}{equation}\end{{aligned}}" if "&" in equation else equation
        for equation in source.strip().split("\n\n")
    ]
    gathered = r"\begin{gathered}" + r" \\ ".join(equations) + r"\end{gathered}"
    # KaTeX's extension does not escape a displayed formula for HTML.
    return gathered.replace("<", r"\lt ")


def prepare_formulas(app: Sphinx, doctree: nodes.document) -> None:
    for block in doctree.findall(nodes.math_block):
        block[:] = [nodes.Text(displayed(block.astext()))]
    formulas = [*doctree.findall(nodes.math_block), *doctree.findall(nodes.math)]
    if not (formulas and shutil.which("node")):
        return
    tried = subprocess.run(
        ["node", "--eval", TRY_FORMULAS, Path(katex.__file__).with_name("katex.min.js")],
        input=json.dumps([formula.astext() for formula in formulas]),
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    for formula, complaint in zip(formulas, json.loads(tried.stdout), strict=True):
        if complaint:
            logging.getLogger(__name__).warning(complaint, location=formula)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", prepare_formulas)
