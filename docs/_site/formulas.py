"""Keep a displayed formula from being read as HTML, since KaTeX's extension does not escape it."""

from docutils import nodes
from sphinx.application import Sphinx


def spell_out_less_than(app: Sphinx, doctree: nodes.document) -> None:
    for formula in doctree.findall(nodes.math_block):
        formula[:] = [nodes.Text(formula.astext().replace("<", r"\lt "))]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", spell_out_less_than)
