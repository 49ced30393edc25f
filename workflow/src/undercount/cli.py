"""The command line. Its options are declared with the commands, in their ``options`` modules."""

import sys

import click

from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.apportion.options import ApportionOptions
from undercount.commands.dse.options import DseOptions
from undercount.commands.rates.options import RatesOptions
from undercount.commands.shell import shell_command
from undercount.commands.smooth.options import SmoothOptions
from undercount.garbage import collect_garbage_seldom
from undercount.pipeline.launching import launch


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="undercount")
def main() -> None:
    """Smooth, benchmark and apply estimates of census coverage."""
    collect_garbage_seldom()


main.add_command(shell_command("smooth", SmoothOptions))
main.add_command(shell_command("rates", RatesOptions))
main.add_command(shell_command("dse", DseOptions))
main.add_command(shell_command("adjust", AdjustOptions))
main.add_command(shell_command("apportion", ApportionOptions))


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("snakemake_options", nargs=-1, type=click.UNPROCESSED)
def replicate(snakemake_options: tuple[str, ...]) -> None:
    """Replicate the five papers into ./results.

    Options and targets go to Snakemake, as in: undercount replicate --cores 2 keller.
    `--profile slurm` names the packaged Slurm profile.
    """
    sys.exit(launch(snakemake_options))
