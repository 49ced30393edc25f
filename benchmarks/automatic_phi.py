"""`smooth` of 1,392 correlated factors with an automatic phi, against the last release."""

import sys
import tempfile
from pathlib import Path

from last_release import compare
from measuring import HERE, process

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    process(sys.executable, HERE / "commands.py", folder)
    names = "e-sample", "p-sample", "census"
    files = [word for name in names for word in (f"--{name}", folder / f"{name}.csv")]
    process("undercount", "dse", *files, "--no-report", "--out", folder)

    arguments = ["smooth", folder / "factors.csv", "--id", "poststratum", "--formula", "factor ~ 1"]
    arguments += ["--covariance", folder / "covariance.csv", "--covariance-df", "df"]
    arguments += ["--benchmark", "census", "--out", folder / "smoothed"]
    compare("`smooth` of 1,392 factors with automatic phi", 2, *arguments)
    compare("The same without its report", 2, *arguments, "--no-report", repeats=1)
