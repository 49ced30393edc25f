"""The words and the punctuation that tell a note or a heading from the name of an area."""

import re

_NOTE_LABELS = (
    "sources?|notes?|footnotes?|generated|exported|printed"
    "|quelle|anmerkung|anmerkungen|fuente|fonte|notas?"
)
NOTE_LABEL = re.compile(rf"({_NOTE_LABELS})\b", re.IGNORECASE)
INITIALS_OF_LABELS = "".join(label[0] + label[0].upper() for label in _NOTE_LABELS.split("|"))
# What a footnote begins with: a symbol, a letter in parentheses or a number.
MARKER = re.compile(r"[*†‡#©¹²³]|\(\w{1,2}\) |\d[/.)]? \w+ \w")
LEGEND_SYMBOL = re.compile(r"[^\w\s]{1,5}|\[\w+\]|\(\w+\)|[EFNXxbcepru]")
LEGEND = re.compile(rf"({LEGEND_SYMBOL.pattern}) ([=-] \w|[a-z]{{3}}).*|\w{{1,3}} ?= ?\w.*")
SENTENCE = re.compile(r"(\S+ ){2,}.*\b[a-z\d]{3,}\.")
NOTES_HEADING = re.compile(
    r"[-_=]{3,}|(sources?|notes?|footnotes?|dataset|how to cite|key|legend|symbols?) ?:.*"
    r"|(sources|notes|footnotes?|symbols|symbol legend|special values?|how to cite):?"
    r"|(available|observation) flags:?",
    re.IGNORECASE,
)
# These head a legend, but could also be an area's name.
POSSIBLE_HEADING = re.compile(r"key|legend|symbol|source|note|dataset", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d")
UNIT = re.compile(
    r"%|!!|\b(per ?cent(age)?|pct|per|number|persons?|people|units?|thousands?|millions?|dollars"
    r"|count|rate|ratio|estimate|years|points|error|margin|total|size|share"
    r"|prevalence|mean|median|numeric|prozent|anzahl)\b",
    re.IGNORECASE,
)
# Such a cell gives a value in words, or says that there is none, even if it mentions a unit.
STATES_A_VALUE = re.compile(
    r"^(no|not|about|under|over|approx\w*|around|roughly|nearly|almost|circa|ca|see|half|one|two"
    r"|three|four|five|six|seven|eight|nine|ten)\b\.? |\b(pending|unknown|unavailable|withheld)\b",
    re.IGNORECASE,
)
# Only rows that match this can be notes, unless they are ragged or stand apart.
COULD_BE_NOTE = re.compile(
    rf"^(\W|[¹²³]|\d\S? |.?$|___|(?i:{_NOTE_LABELS}|symbol))|[:=]|\.$| [a-z-]"
)

_WORD = re.compile(r"[^\W\d_¹²³]+")
_OPENS_WITH_LABEL = re.compile(r"[^\W\d]+( [^\W\d]+)?:|[^\W\d]+ (\d|[A-Z]{3}|by |from |- )")
_PARTICLES = (
    "a|al|am|an|and|at|au|aux|bei|by|da|das|de|dei|del|della|den|der|des|di|do|dos|du|e|el|en|et"
    "|for|i|im|in|la|las|le|les|los|na|nad|next|ob|of|og|on|op|sous|sur|the|und|under|upon|van"
    "|von|with|y"
)
# A word without a capital, other than those which join the parts of a name.
PLAIN_WORD = re.compile(rf" (?!(?:{_PARTICLES}) )[a-z][^\W\d_]+(?!\w|['\u2019]\w)")
_OF_PROSE = re.compile(
    rf"{_NOTE_LABELS}|is|are|was|were|been|has|have|does|should|must|will|this|these|see|please"
    r"|use|used|refers?|includes?|excludes?|denotes?|indicates?|means|shown?|based|due|data|dataset"
    r"|figures?|values?|numbers|counts|rates|estimates?|estimated|percentages|results|totals|table"
    r"|errors?|rounded|rounding|provisional|preliminary|revised|suppressed|confidential|unreliable"
    r"|caution|caveats|available|applicable|updated|published|released?|prepared|produced|compiled"
    r"|downloaded|extracted|retrieved|accessed|created|contact|https?|www|date|author|universe"
    r"|weighted|worksheet|sample"
    r"|coverage|period|units?|version|sind|wurden?|vorläufig|stand|sont|données|champ|lecture|datos"
)
_OF_PUBLISHERS = re.compile(
    r"statistics|statistical|office|bureau|census|survey|copyright|institute|ministry"
)
_OF_ID_HEADINGS = re.compile(r"names?|codes?|id|identifier|geography|geographic|labels?|fips|geoid")
_KINDS_OF_AREA = re.compile(
    r"areas?|regions?|county|counties|districts?|states?|provinces?|municipality|city|town|ward"
    r"|tract|block|place|zone|country|local|authority|council|constituency|parish|borough|commune"
    r"|locality|location|territory|domain|stratum|poststratum|group|cluster|small|census|health"
    r"|neighbou?rhood|village|canton|department|community|division|postcode|school|study|character"
    r"|units?|text|string|description|variable|measure|type|of|gemeinde|kreis|gebiet|municipio"
)


def is_name(text: str) -> bool:
    """Whether every word after the first has a capital, as in "Lowick and Upper Fell"."""
    return not PLAIN_WORD.search(text)


def prose_words(text: str) -> set[str]:
    """The words that notes use and names seldom do.

    There is none in "Table Mountain" or "Lowick (provisional)", but one in "Table 3".
    """
    text = re.sub(r"(?<=\w) \([^()]*\)$", "", text)
    words = _WORD.findall(text)
    candidates = list(filter(str.islower, words))
    if len(words) == 1 or not is_name(text) or _OPENS_WITH_LABEL.match(text):
        candidates += words[:1]
    return set(filter(_OF_PROSE.fullmatch, map(str.lower, candidates)))


def names_a_publisher(text: str) -> bool:
    return any(map(_OF_PUBLISHERS.fullmatch, _WORD.findall(text.lower())))


def is_labelled_note(text: str) -> bool:
    """As are "Source: a survey" and "Printed 3 May", but not "Note Hill"."""
    if not NOTE_LABEL.match(text):
        return False
    has_date_or_acronym = bool(re.match(r"\w+:? [\d-]|.*\b([A-Z]{3}|(19|20)\d\d\b)", text))
    return has_date_or_acronym or not is_name(text) or names_a_publisher(text)


def is_announced_note(text: str) -> bool:
    """Whether it opens with a footnote's mark or with a label, as "Last updated: May" does."""
    if MARKER.match(text) or is_labelled_note(text) or NOTES_HEADING.fullmatch(text):
        return True
    label, colon, _ = text.partition(":")
    return bool(colon and prose_words(label))


def is_id_heading(text: str) -> bool:
    """As are "Local authority" and "Geographic Area Name", but not "Adams County"."""
    words = _WORD.findall(text.lower())
    if not words or re.search(r"\d", text):
        return False
    return any(map(_OF_ID_HEADINGS.fullmatch, words)) or all(map(_KINDS_OF_AREA.fullmatch, words))
