"""How Sphinx builds the manual. Its source folder is the project's root, so that links between
the manual and the READMEs are the same here as on a git host."""

import sys
import tomllib
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "_site"))

project = "undercount"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinxcontrib.katex",
    "formulas",
    "navigation",
    "reference",
]

root_doc = "docs/index"
include_patterns = [
    "docs/**",
    "README.md",
    "CONTRIBUTING.md",
    "config/README.md",
    "data/README.md",
    "results/README.md",
]
# Sphinx walks every folder that is not excluded.
exclude_patterns = [".*", "logs", "out", "results/*/*", "site", "tests", "workflow"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
# Smart quotes would also turn the dashes of a flag into one long dash.
smartquotes = False

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_google_docstring = False
# Sphinx would link an attribute to any other of the same name.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# Browsers set MathML in their own fonts. KaTeX's other output would fetch its styles and fonts.
katex_options = 'output: "mathml", throwOnError: false'
katex_css_path = "formulas.css"

html_theme = "furo"
html_title = f"undercount {release}"
html_static_path = ["_site/static"]
html_extra_path = ["_site/root"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
