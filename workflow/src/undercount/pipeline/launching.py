"""Run the packaged study with Snakemake."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from undercount.pipeline import SNAKEFILE

PROFILES = Path(SNAKEFILE).parent / "workflow" / "profiles"


def launch(snakemake_options: tuple[str, ...]) -> NoReturn:
    """Become Snakemake, so that Ctrl-C and other signals reach it and it can tidy up."""
    # Imported here, to keep `undercount --help` quick.
    from snakemake.cli import main

    arguments = ["--workflow-profile", str(PROFILES / "default"), "--snakefile", SNAKEFILE]
    option = ""
    for word in snakemake_options:
        # A value follows its option as a word of its own, or after an equals sign.
        value = word
        if word.startswith("-"):
            option, _, value = word.partition("=")
        arguments.append(word.removesuffix(value) + _resolved(option, value))
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    sys.exit(main(arguments))


def _resolved(option: str, value: str) -> str:
    """Find the packaged Slurm profile by its name, and convert a config to UTF-8."""
    from undercount.pipeline.config_files import in_utf8

    if option == "--profile" and value == "slurm" and not Path(value).exists():
        return str(PROFILES / value)
    if option in ("--configfile", "--configfiles") and Path(value).is_file():
        return in_utf8(Path(value))
    return value


def quote_interpreter() -> None:
    """Let scripts start where Python's path has a space: Snakemake gives it to a shell as it is."""
    if " " in sys.executable and Path(sys.executable).exists():
        sys.executable = f'"{sys.executable}"'
