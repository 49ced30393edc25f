"""Run the packaged study with Snakemake."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from undercount.pipeline import SNAKEFILE


def launch(snakemake_options: tuple[str, ...]) -> NoReturn:
    """Become Snakemake, so that Ctrl-C and other signals reach it and it can tidy up."""
    # Imported here, to keep `undercount --help` quick.
    from snakemake.cli import main

    from undercount.pipeline.config_files import in_utf8

    profiles = Path(SNAKEFILE).parent / "workflow" / "profiles"
    arguments = ["--workflow-profile", str(profiles / "default")]
    arguments += ["--snakefile", SNAKEFILE]
    option = ""
    for word in snakemake_options:
        value = word
        if word.startswith("-"):
            option, _, value = word.partition("=")
        given = value
        if option == "--profile" and value == "slurm" and not Path(value).exists():
            given = str(profiles / value)
        elif option in ("--configfile", "--configfiles") and Path(value).is_file():
            given = in_utf8(Path(value))
        arguments.append(word.removesuffix(value) + given)
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    sys.exit(main(arguments))


def quote_interpreter() -> None:
    """Let scripts start where Python's path has a space: Snakemake gives it to a shell as it is."""
    if " " in sys.executable and Path(sys.executable).exists():
        sys.executable = f'"{sys.executable}"'
