"""Turn bytes into text."""

import codecs
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from undercount.errors import InputError

# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_STRAY = re.compile("[\udc80-\udcff]")
# Windows code pages.
LATIN = (1250, 1252, 1254, 1257, 1258)
OTHER_ALPHABETS = (1251, 1253, 1255, 1256, 874)
EAST_ASIAN = (932, 936, 949, 950)


def decode(content: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    """The text. A byte-order mark overrules ``encoding``, and a guess is added to ``notes``."""
    marked = [name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    zeros = Counter(i % 2 for i, byte in enumerate(content[:2000]) if byte == 0)
    if not marked and zeros.total() > len(content[:2000]) / 4:
        marked = ["utf-16-le" if zeros[1] > zeros[0] else "utf-16-be"]
    known = marked[0] if marked else encoding
    try:
        return content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown. Try cp1252 or utf-8.") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{source} is not valid {known}: {error}. Check --encoding.") from None
    if zeros:
        raise InputError(f"{source} is not a text table or a workbook. Save it as CSV or xlsx.")
    text = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(re.findall("[\xa0-\u017f]", text)) > 2 * strays:
        guess = "UTF-8 with a few bytes of cp1252"
        text = _STRAY.sub(lambda s: bytes([ord(s[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        guess = _code_page(source, content)
        text = content.decode(guess)
    example = re.search(r"\w{0,30}[^\x00-\x7f]\w{0,30}", text)
    notes.append(
        f"{Path(source).name} is not UTF-8 and was read as {guess}. If '{example and example[0]}' "
        f"is misspelt, name the file's code page with --encoding.{_other_readings(content, guess)}"
    )
    return text


def _other_readings(content: bytes, guess: str) -> str:
    """A few Chinese characters are also valid Korean, so only a reader can tell which is meant."""
    pages = [f"cp{number}" for number in EAST_ASIAN]
    readings = []
    for page in pages if guess in pages else ():
        with suppress(UnicodeError):
            word = re.search(r"[^\x00-\x7f]{1,10}", content.decode(page))
            if word and page != guess and word[0].isalpha():
                readings.append(f"{page} gives '{word[0]}'")
    return f" In its place, {' and '.join(readings)}." if readings else ""


def _code_page(source: str, content: bytes) -> str:
    # Detection is unreliable on a few accents, and Western European is by far the likeliest.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Words made of nothing but high bytes are not Latin, and the highest are small letters.
    runs = re.findall(rb"[\x80-\xff]+", content[:1_000_000])
    high = b"".join(runs)
    may_be_latin = 2 * sum(len(run) for run in runs if len(run) > 3) <= len(high)
    small_letters = len([byte for byte in high if byte >= 0xE0])
    is_alphabet = min(high, default=0) >= 0xC0 and 3 * small_letters > 2 * len(high)
    pages = [*LATIN, *OTHER_ALPHABETS] if may_be_latin else [*OTHER_ALPHABETS]
    if not is_alphabet:
        pages += EAST_ASIAN
    best = from_bytes(content, cp_isolation=[f"cp{number}" for number in pages]).best()
    if best is None:
        raise InputError(f"The encoding of {source} is not recognised. Name it with --encoding.")
    return best.encoding
