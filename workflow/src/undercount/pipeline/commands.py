"""The commands that the workflow runs on a user's data, with their options."""

import re

from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.apportion.options import ApportionOptions
from undercount.commands.dse.options import DseOptions
from undercount.commands.options import Options
from undercount.commands.rates.options import RatesOptions
from undercount.commands.smooth.options import SmoothOptions

OPTIONS: dict[str, type[Options]] = {
    "dse": DseOptions,
    "smooth": SmoothOptions,
    "adjust": AdjustOptions,
    "apportion": ApportionOptions,
    "rates": RatesOptions,
}


def as_keys(message: str) -> str:
    """Reword the flags in a message for a reader who writes a config."""
    known = {option.name for options in OPTIONS.values() for option in options.declared()}

    def key(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"`{name}`" if name in known else flag[0]

    return re.sub(r"(?<![\w-])--([a-z][a-z-]*[a-z])", key, message)
