"""Tell a file's format from its content, and unpack it."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

import pandas as pd

from undercount.errors import InputError, listing, suggestion
from undercount.tables.formats.cells import LARGEST_FILE, Grid, check_bytes
from undercount.tables.formats.delimited import json_grids, text_grids
from undercount.tables.formats.frames import stored_frame
from undercount.tables.formats.workbooks import unreadable_workbook, workbook_grids
from undercount.tables.settings import ReadingOptions

COMPRESSED = {b"\x1f\x8b": gzip, b"BZh91AY&SY": bz2, b"\xfd7zXZ\0": lzma}
UNREAD_FORMATS = {
    "an old or password-protected Excel workbook": (b"\xd0\xcf\x11\xe0",),
    "an SPSS file": (b"$FL2", b"$FL3"),
    "a SAS file": (bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*"),
    "an R data file": (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n"),
    "a PDF document": (b"%PDF-",),
    "a 7z or Zstandard archive": (b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"),
}
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".psv")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".dta", ".parquet", ".feather", ".gz")
MOST_MEMBERS = 100


def read_file(source: str, options: ReadingOptions) -> list[Grid] | pd.DataFrame:
    """The ways to read the file as rows of text, or its typed columns."""
    try:
        check_bytes(source, Path(source).stat().st_size)
        content = Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}. Check the path.") from None
    return _contents(source, content, options, nested=False)


def _contents(
    source: str, content: bytes, options: ReadingOptions, nested: bool
) -> list[Grid] | pd.DataFrame:
    content = _decompressed(source, content)
    if content.startswith(b"PK\x03\x04"):
        return _archive(source, content, options, nested)
    for kind, starts in UNREAD_FORMATS.items():
        if content.startswith(starts):
            raise _unread(source, kind)
    if content[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{source} is a tar archive, which cannot be read. Unpack it first.")
    if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*\[|(\[\s*)?\{)\s*"', content[:1000]):
        return json_grids(source, content, options.encoding)
    frame = stored_frame(source, content)
    return text_grids(source, content, options.encoding) if frame is None else frame


def _unread(source: str, kind: str) -> InputError:
    return InputError(f"{source} is {kind}, which cannot be read. Save it as CSV or xlsx.")


def _decompressed(source: str, content: bytes) -> bytes:
    for start, library in COMPRESSED.items():
        if content.startswith(start):
            try:
                with library.open(io.BytesIO(content)) as stream:
                    # Seeking measures the content without keeping it.
                    check_bytes(source, stream.seek(LARGEST_FILE + 1))
                    stream.seek(0)
                    return stream.read()
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{source} cannot be decompressed ({error}). Download or save it again."
                ) from None
    return content


def _archive(
    source: str, content: bytes, options: ReadingOptions, nested: bool
) -> list[Grid] | pd.DataFrame:
    """A workbook, or a zip of tables. Agencies pack notes and metadata with the data."""
    try:
        archive = ZipFile(io.BytesIO(content))
    except Exception as error:  # Damage surfaces as almost any kind of error.
        raise unreadable_workbook(source, error) from None
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "mimetype" in sizes and "content.xml" in sizes:
        raise _unread(source, "an OpenDocument file")
    if nested or "[Content_Types].xml" in sizes or any(name.startswith("xl/") for name in sizes):
        check_bytes(source, sum(sizes.values()))
        return workbook_grids(source, content, options.sheet)
    names = _tables_among(source, list(sizes), options.sheet)
    check_bytes(source, sum(sizes[name] for name in names))
    grids: list[Grid] = []
    for name in names:
        try:
            member = archive.read(name)
        except Exception as error:
            raise unreadable_workbook(source, error) from None
        found = _contents(f"{source} ({name})", member, options, nested=True)
        if len(names) == 1:
            return found
        if isinstance(found, pd.DataFrame):
            raise InputError(f"{source} holds {listing(names)}. Name one with --sheet.")
        note = f"{Path(source).name}: of its {len(names)} tables, {name} was read."
        for grid in found:
            sheet = f"{name}/{grid.sheet}" if grid.sheet else name
            grids.append(replace(grid, sheet=sheet, notes=[note, *grid.notes]))
    return grids


def _tables_among(source: str, members: list[str], chosen: str | None) -> list[str]:
    files = [name for name in members if not name.endswith("/")]
    files = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    named = [name for name in files if chosen in (name, PurePosixPath(name).name)]
    tables = named or [name for name in files if name.lower().endswith(TABLE_SUFFIXES)]
    if not tables and len(files) != 1:
        raise InputError(f"{source} holds no table: it has {listing(files) or 'no files'}.")
    if len(tables) > MOST_MEMBERS:
        hint = suggestion(chosen or "", tables)
        raise InputError(f"{source} holds {len(tables):,} tables. Name one with --sheet. {hint}")
    return tables or files
