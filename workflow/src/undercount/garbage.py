"""Spare a short process the time that Python's garbage collector takes."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """A quarter of a short job's time would go on searching its libraries' objects for garbage.

    This holds for the whole process, so only the command line and the jobs call it.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
