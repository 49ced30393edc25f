"""What the Snakemake rules need: the config, digests of code, and storage between jobs.

``SNAKEFILE`` is public: another workflow names it in a ``module`` statement.
"""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# A wheel carries a copy of the workflow. In a checkout, the package lies inside the workflow.
_WORKFLOW = PACKAGE / "_study" if (PACKAGE / "_study").is_dir() else PACKAGE.parents[2]
SNAKEFILE = str(_WORKFLOW / "Snakefile")
