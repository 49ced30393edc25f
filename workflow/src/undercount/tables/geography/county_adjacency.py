"""Read the county adjacency file of the US Census Bureau.

Each row has a county's name and code, and then a neighbour's. The file of 2010 has no header,
and gives a county only in its first row. Later ones have a header, and may add a length.
"""

import re

import numpy as np

from undercount.errors import Alert, InputError, listing
from undercount.tables.geography.links import AreasToLink, Links
from undercount.tables.geography.sheets import Sheet
from undercount.tables.geography.warning_codes import GeographyWarning

NAMES, CODES = [0, 2], [1, 3]
_CODE = re.compile(r"\d{4,5}(\.0)?")
_HEADER = ["county name", "county geoid", "neighbor name", "neighbor geoid"]


def is_county_adjacency(sheet: Sheet) -> bool:
    if sheet.cells.shape[1] not in (4, 5):
        return False
    if _has_header(sheet):
        return True
    first = sheet.cells[0]
    if not all(map(_CODE.fullmatch, first[CODES])) or any(map(_CODE.fullmatch, first[NAMES])):
        return False
    continues = (sheet.cells[:, :2] == "").all(axis=1).any()
    return bool(continues) or all(re.search(r", [A-Z]{2}$", name) for name in first[NAMES])


def _has_header(sheet: Sheet) -> bool:
    return [cell.casefold() for cell in sheet.cells[0, :4]] == _HEADER


def read_county_adjacency(sheet: Sheet, areas: AreasToLink) -> Links:
    """The file covers the nation, so links that leave the table are left out, with a warning."""
    if _has_header(sheet):
        sheet = sheet.rows(slice(1, None))
    begins_county = sheet.cells[:, CODES[0]] != ""
    lacks_code = (sheet.cells[:, CODES[1]] == "") & (sheet.cells[:, NAMES[1]] != "")
    lacks_code |= ~begins_county & (sheet.cells[:, NAMES[0]] != "")
    if lacks_code.any():
        raise InputError(f"{sheet.source}{sheet.place(lacks_code)}: a county's code is missing.")
    county_row = np.maximum.accumulate(np.where(begins_county, np.arange(len(sheet.cells)), 0))
    readings = [
        np.column_stack([sheet.cells[county_row, county], sheet.cells[:, neighbour]])
        for county, neighbour in (CODES, NAMES)
    ]
    labels = max(readings, key=lambda reading: (areas.find(reading) >= 0).sum())
    pairs = areas.find(labels)
    outside = (pairs < 0) & (labels != "")
    warnings = []
    if outside.any():
        if len(np.unique(pairs[pairs >= 0])) < len(areas):
            raise areas.mismatch(sheet.source, labels.ravel())
        counties = np.unique(labels[outside])
        text = (
            f"{sheet.source} has {len(counties):,} counties that the table lacks: "
            f"{listing(counties)}. Their links were left out. To keep such a county in the model, "
            "give it a row with an empty estimate."
        )
        warnings.append(Alert(GeographyWarning.LINKS_LEAVE_TABLE, text))
    return Links(pairs[(pairs >= 0).all(axis=1)], "a county adjacency file", warnings=warnings)
