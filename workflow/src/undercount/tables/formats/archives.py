"""Unpack compressed files, and find the tables in a zip."""

import bz2
import gzip
import io
import lzma
import zlib
from pathlib import PurePosixPath

from undercount.errors import InputError, listing, suggestion
from undercount.tables.formats import limits

ZIP_START = b"PK\x03\x04"
COMPRESSED = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma} | {
    b"BZh%d1AY&SY" % level: bz2 for level in range(1, 10)
}
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".tab", ".psv", ".gz"),
    *(".xlsx", ".dta", ".parquet", ".feather"),
)
# Agencies often add a copy in one of these formats, so they count only where there is no other.
FURTHER_SUFFIXES = (
    *(".xls", ".ods", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata"),
    *(".dbf", ".gpkg", ".fgb", ".geojson", ".topojson"),
)
MOST_MEMBERS = 100


def decompressed(source: str, content: bytes) -> bytes:
    """The content itself, unless it is in gzip, bzip2 or xz."""
    for start, library in COMPRESSED.items():
        if content.startswith(start):
            try:
                with library.open(io.BytesIO(content)) as stream:
                    # Seeking measures the content without keeping it.
                    limits.check_bytes(source, stream.seek(limits.LARGEST_FILE + 1))
                    stream.seek(0)
                    return stream.read()
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{source} cannot be decompressed ({error}). Download or save it again."
                ) from None
    return content


def tables_among(source: str, members: list[str], chosen: str | None) -> list[str]:
    """The members of a zip that may be the table. Agencies pack notes and metadata with it."""
    files = [name for name in members if not name.endswith("/")]
    files = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    named = [name for name in files if chosen in (name, PurePosixPath(name).name)]
    tables = [name for name in files if name.lower().endswith(TABLE_SUFFIXES)]
    # A .txt file is as likely to be a licence or a guide as a table.
    if all(name.lower().endswith(".txt") for name in tables):
        tables += [name for name in files if name.lower().endswith(FURTHER_SUFFIXES)]
    tables = named or tables
    if not tables and len(files) != 1:
        raise InputError(f"{source} holds no table: it has {listing(files) or 'no files'}.")
    if len(tables) > MOST_MEMBERS:
        hint = suggestion(chosen or "", tables)
        raise InputError(f"{source} holds {len(tables):,} tables. Name one with --sheet. {hint}")
    return tables or files
