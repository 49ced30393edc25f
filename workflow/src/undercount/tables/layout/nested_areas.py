"""Find, by its name or its code, a place that contains other places in the same table."""

import re
from collections import Counter

import numpy as np

from undercount.stats.numerics.matrices import Array

TOTAL = re.compile(r"(grand )?totals?( \(.*\))?:?|all areas", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(
    r"(?<![^\W\d_])((sub)?tota(l|ls|le|ux)|insgesamt|gesamt|zusammen|totaal)(?![^\W\d_])"
    r"|^(ensemble|overall|sum|nation(al|wide)?|statewide|both sexes)$"
    r"|^all( (ages|areas|persons|people|races|blocks|counties|states|regions|(post)?strata))?$",
    re.IGNORECASE,
)
_HINTS = (
    "tota",
    "samt",
    "sammen",
    "\nall",
    "\noverall",
    "\nsum",
    "\nnation",
    "wide",
    "\nensemble",
    "\nboth",
)
# Among countries these are areas; beside one of their parts, they are not.
_NATIONS = {
    "united states": {"alabama", "california", "ohio", "texas"},
    "canada": {"alberta", "ontario", "quebec"},
    "united kingdom": {"england", "london", "scotland", "wales"},
    "great britain": {"england", "london", "scotland", "wales"},
    "england and wales": {"england", "london", "wales"},
    "england": {"birmingham", "london", "north east"},
}
# A table with none of these is taken to be of one nation's parts.
_PEERS = re.compile(
    r"australia|austria|belgium|brazil|chile|china|denmark|finland|france|germany|india|ireland"
    r"|italy|japan|mexico|netherlands|new zealand|norway|poland|spain|sweden|switzerland"
    r"|united states|canada|united kingdom|england|scotland|wales"
)
_UNION = re.compile(r"(european union|euro area)\b.*")
_COUNTRIES = (
    "AL|AT|BE|BG|CH|CY|CZ|DE|DK|EE|EL|ES|FI|FR|HR|HU|IE|IS|IT|LI|LT|LU|LV|ME|MK|MT|NL|NO|PL|PT|RO"
    "|RS|SE|SI|SK|TR|UK"
)
# Eurostat's bulk files put the other dimensions first, as in A,PC,DE11.
_NUTS = re.compile(rf"(?:.*,)?(?:(?:{_COUNTRIES})[0-9A-Z]{{0,3}}|(?P<union>E[UA]\d*(?:_\d+)?))")
# Statistics Canada's: a vintage, a kind of area, and the area's code. Canada's own is 11124.
_DGUID = re.compile(r"\d{4}([A-Z]\d{4})([\w.]+)")
_GEO_ID = re.compile(r"(\d{3})\w{2,4}US(\w*)")
_ONS = re.compile(r"[ENSWK]\d{8}")
# The first letter and two digits of an ONS code give its kind; these kinds contain those.
_ONS_PARTS = {
    "K0": "E|W",
    "E92": "E",
    "W92": "W",
    "S92": "S",
    "N92": "N",
    "E12": "E(0|1[013])",
    "E10": "E07",
    "E11": "E08",
    "E13": "E09",
}
MOST_CODES = 200_000
MOST_FIPS_CODES = 10_000


def named_as_totals(names: list[str]) -> tuple[Array, Array]:
    """Masks of the names that are certainly those of totals, and of those that may be."""
    certain, possible = np.zeros((2, len(names)), bool)
    for position in _with_hints(names):
        possible[position] = bool(_LIKE_A_TOTAL.search(names[position]))
        certain[position] = bool(TOTAL.fullmatch(names[position]))
    # If all are totals, as in "Ohio, total", none is a total of the others.
    return certain, possible & (not possible.all())


def _with_hints(names: list[str]) -> list[int]:
    """The positions of the few names that are worth a closer look."""
    joined = "\n".join(["", *names]).lower()
    hints = [hint for hint in _HINTS if all(letter in joined for letter in hint) and hint in joined]
    if not hints:
        return []
    breaks = np.flatnonzero(np.frombuffer(joined.encode("ascii", "replace"), np.uint8) == ord("\n"))
    places = [match.start() for hint in hints for match in re.finditer(hint, joined)]
    return np.unique(breaks.searchsorted(places, side="right") - 1).tolist()


def coded_as_containing(names: list[str]) -> Array:
    """A mask of the areas that contain others among the names.

    It knows the codes of the US Census Bureau, Eurostat, Statistics Canada and the ONS.
    """
    containing: set[str] = set()
    if len(names) <= MOST_CODES:
        for scheme in (
            _by_fips_code,
            _by_prefix,
            _by_census_geo_id,
            _by_dguid,
            _by_labelled_nuts_code,
            _by_ons_code,
            _by_nation_name,
            _by_name_ending,
        ):
            containing |= scheme(names)
    return (
        np.array([name in containing for name in names])
        if containing
        else np.zeros(len(names), bool)
    )


def _by_fips_code(names: list[str]) -> set[str]:
    """Find US states, such as 01000. Their counties have odd numbers, unlike a plain sequence."""
    if len(names) > MOST_FIPS_CODES:
        return set()
    if not all(name.isascii() and name.isdigit() and len(name) <= 5 for name in names):
        return set()
    codes = list(map(int, names))
    counties = [code for code in codes if code % 1000]
    if sum(code % 2 for code in counties) < max(5, 0.85 * len(counties)):
        return set()
    states = {code // 1000 for code in counties if code % 1000 in (1, 3)} - {0}
    wholes = {1000 * state for state in states} | ({0} if states else set())
    return {name for name, code in zip(names, codes, strict=True) if code in wholes}


def _by_prefix(names: list[str]) -> set[str]:
    """Find codes such as 35 beside 3501. A plain sequence, by contrast, skips no length of code."""
    lengths = set(map(len, names))
    if len(lengths) < 2 or min(lengths) < 2 or any(n + 1 in lengths for n in lengths):
        return set()
    if not "".join(names).isdigit():
        return set()
    known = set(names)
    above = [[name[:n] for n in lengths if n < len(name) and name[:n] in known] for name in names]
    shortest = min(lengths)
    longer = len([name for name in names if len(name) > shortest])
    if len(list(filter(None, above))) < max(5, 0.8 * longer):
        return set()
    return {whole for wholes in above for whole in wholes}


def _by_dguid(names: list[str]) -> set[str]:
    """Find Canada, and its provinces and census divisions, among their parts."""
    if not all(map(_DGUID.fullmatch, names)):
        return set()
    starts = {name[9:end] for name in names for end in (11, 13) if len(name) > end}
    provinces_and_divisions = {n for n in names if n[4:9] in ("A0002", "A0003") and n[9:] in starts}
    return provinces_and_divisions | {n for n in names if n[4:9] == "A0000" and len(names) > 1}


def _by_name_ending(names: list[str]) -> set[str]:
    """Find names such as "Ohio" beside "Adams County, Ohio"."""
    if ", " not in "".join(names[:1000]):
        return set()
    endings = Counter(name.partition(", ")[2] for name in names)
    return {name for name in names if endings[name] > 1}


def _by_census_geo_id(names: list[str]) -> set[str]:
    """Find the nation, and states, counties and tracts, whose codes begin those of their parts."""
    if not _GEO_ID.fullmatch(names[0]):
        return set()
    matches = [parts for parts in map(_GEO_ID.fullmatch, names) if parts]
    national = {"010", "020", "030", "250", "310", "860"}  # Their codes begin with no state.
    starts = {p[2][:n] for p in matches if p[1] not in national for n in range(len(p[2]))}
    nested = {p[0] for p in matches if p[1] in ("040", "050", "140", "150") and p[2] in starts}
    return nested | {p[0] for p in matches if p[1] == "010" and len(matches) > 1}


def _by_labelled_nuts_code(names: list[str]) -> set[str]:
    """Allow for the label that SDMX-CSV may add to each code, as in DE1:Baden-Württemberg."""
    if ":" not in names[0]:
        return _by_nuts_code(names)
    codes = [name.partition(":")[0] for name in names]
    wholes = _by_nuts_code(codes)
    return {name for name, code in zip(names, codes, strict=True) if code in wholes}


def _by_nuts_code(names: list[str]) -> set[str]:
    """Find European regions whose codes begin those of others, such as DE1 beside DE11."""
    if not any(map(_NUTS.fullmatch, names[:20])):
        return set()
    matches = [parts for parts in map(_NUTS.fullmatch, names) if parts]
    unions = {parts[0] for parts in matches if parts["union"]}
    codes = {parts[0] for parts in matches} - unions
    # SE1, SE2, ..., SE10, SE11 is somebody's own numbering.
    numbered = any(
        {f"{code[:-2]}{n}" for n in range(1, 11)} <= codes for code in codes if code[2:] == "10"
    )
    if 2 * len(codes) < len(names) or (numbered and len({code[:2] for code in codes}) == 1):
        return set()
    return unions | (codes & {code[:-n] for code in codes for n in (1, 2, 3)})


def _by_ons_code(names: list[str]) -> set[str]:
    """Find UK areas of a kind that contains another kind in the table."""
    if not all(map(_ONS.fullmatch, names)):
        return set()
    kinds = Counter(name[:3] for name in names)
    wholes = {
        kind
        for kind in kinds
        for start, parts in _ONS_PARTS.items()
        if kind.startswith(start) and any(re.match(parts, o) for o in kinds if o != kind)
    }
    return {name for name in names if name[:3] in wholes}


def _by_nation_name(names: list[str]) -> set[str]:
    """Find a nation among its parts, or the European Union among its members."""
    folded = {name.casefold(): name for name in names[:5000]}
    peers = set(filter(_PEERS.fullmatch, folded))
    unions = set(filter(_UNION.fullmatch, folded)) if len(peers) > 3 else set()
    nations = {
        whole
        for whole, parts in _NATIONS.items()
        if whole in folded and (parts & folded.keys() or (len(names) > 9 and peers <= {whole}))
    }
    return {folded[name] for name in nations | unions}
