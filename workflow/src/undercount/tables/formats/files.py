"""Tell a file's format from its content, and hand it to the reader of that format."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

from undercount.errors import InputError
from undercount.tables.formats import arrow, gis, labelled
from undercount.tables.formats.archives import ZIP_START, decompressed, tables_among
from undercount.tables.formats.delimited import text_grids
from undercount.tables.formats.frames import TypedColumns
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.json_tables import JSON_START, json_tables
from undercount.tables.formats.libraries import reporting_damage
from undercount.tables.formats.limits import check_bytes
from undercount.tables.formats.ods import ods_grids
from undercount.tables.formats.r_data import R_START, read_r_data
from undercount.tables.formats.xls import XLS_START, xls_grids
from undercount.tables.formats.xlsx import xlsx_grids
from undercount.tables.settings import ReadingOptions

UNREAD_FORMATS = {
    "a PDF document": (b"%PDF-",),
    "a 7z or Zstandard archive": (b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"),
}

# One way to read a file: a sheet, a layer, a member of a zip, or text split at one delimiter.
Reading = Grid | TypedColumns


def read_file(source: str, options: ReadingOptions) -> Sequence[Reading]:
    """All the ways to read the file. The caller chooses one by the columns that it needs."""
    content = _bytes_of(source)
    if gis.SHAPEFILE_START.match(content):
        content = _bytes_of(str(gis.attributes_of_shapefile(source)))
    code_page = Path(gis.code_page_name(source))
    stated = _bytes_of(str(code_page)) if code_page.is_file() else None
    return _readings(source, content, options, stated, in_zip=False)


def _bytes_of(source: str) -> bytes:
    try:
        check_bytes(source, Path(source).stat().st_size)
        return Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}. Check the path.") from None


def _readings(
    source: str, content: bytes, options: ReadingOptions, code_page: bytes | None, in_zip: bool
) -> Sequence[Reading]:
    """``code_page`` is the content of the .cpg file that may go with a dBase table."""
    content = decompressed(source, content)
    _refuse_unread_format(source, content)
    if content.startswith(ZIP_START):
        return _zip_readings(source, content, options, in_zip)
    if content.startswith(XLS_START):
        return xls_grids(source, content)
    if JSON_START.match(content[:1000]):
        return json_tables(source, content, options.encoding)
    if arrow.PARQUET_START.match(content):
        return arrow.read_parquet(source, content)
    if arrow.FEATHER_START.match(content):
        return arrow.read_feather(source, content)
    if R_START.match(content):
        return read_r_data(source, content, options.encoding)
    if labelled.STATA_START.match(content):
        return labelled.read_stata(source, content)
    for start, kind, function in labelled.READSTAT_FORMATS:
        if start.match(content):
            return labelled.read_with_readstat(source, content, kind, function, options.encoding)
    for start, kind, suffix in gis.GIS_FORMATS:
        if start.match(content):
            parts = {suffix: content} | ({".cpg": code_page} if code_page else {})
            return gis.read_layers(source, kind, parts, options.encoding)
    return text_grids(source, content, options.encoding)


def _refuse_unread_format(source: str, content: bytes) -> None:
    for kind, starts in UNREAD_FORMATS.items():
        if content.startswith(starts):
            raise InputError(f"{source} is {kind}, which cannot be read. Save it as CSV or xlsx.")
    if content[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{source} is a tar archive, which cannot be read. Unpack it first.")


def _zip_readings(
    source: str, content: bytes, options: ReadingOptions, in_zip: bool
) -> Sequence[Reading]:
    """A zip is a workbook, or holds tables."""
    with reporting_damage(source, "workbook or archive"):
        archive = ZipFile(io.BytesIO(content))
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "mimetype" in sizes and "content.xml" in sizes:
        check_bytes(source, sum(sizes.values()))
        return ods_grids(source, archive)
    if in_zip or "[Content_Types].xml" in sizes or any(name.startswith("xl/") for name in sizes):
        check_bytes(source, sum(sizes.values()))
        return xlsx_grids(source, content, options.sheet)
    names = tables_among(source, list(sizes), options.sheet)
    code_pages = {name: gis.code_page_name(name) for name in names}
    check_bytes(source, sum(sizes[name] + sizes.get(code_pages[name], 0) for name in names))
    readings: list[Reading] = []
    for name in names:
        with reporting_damage(source, "workbook or archive"):
            member = archive.read(name)
            code_page = archive.read(code_pages[name]) if code_pages[name] in sizes else None
        of_member = _readings(f"{source} ({name})", member, options, code_page, in_zip=True)
        if len(names) == 1:
            return of_member
        note = f"{Path(source).name}: of its {len(names)} tables, {name} was read."
        for reading in of_member:
            sheet = f"{name}/{reading.sheet}" if reading.sheet else name
            readings.append(replace(reading, sheet=sheet, notes=[note, *reading.notes]))
    return readings
