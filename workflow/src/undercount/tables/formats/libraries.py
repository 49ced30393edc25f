"""Turn what goes wrong with the libraries that read files into messages."""

import lzma
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from zipfile import BadZipFile

from undercount.errors import InputError

# Parsers let these escape when a length, an offset or a tag in the file is wrong.
_PARSING_ERRORS = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    BadZipFile,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    lzma.LZMAError,
    struct.error,
    zlib.error,
)


def optional_library(name: str, reason: str) -> ModuleType:
    """Import a library that few users need. ``reason`` is as in "a.sav is an SPSS file"."""
    try:
        return import_module(name)
    except ImportError:
        # The library is named, not our extra: undercount itself is on no package index.
        raise InputError(
            f"{reason}, which needs an optional library. Install it with: "
            f"python -m pip install {name}"
        ) from None


@contextmanager
def reporting_damage(
    source: str,
    kind: str,
    *library_errors: type[Exception],
    advice: str = "Download or save it again.",
) -> Iterator[None]:
    """Refuse a file that its library cannot parse, and silence the library's own remarks."""
    errors: tuple[type[Exception], ...] = (*_PARSING_ERRORS, *library_errors)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except errors as error:
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"{source} is not a readable {kind} ({cause}). {advice}") from None
