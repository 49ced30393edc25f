"""Words and symbols for the names that columns and parameters have in files."""

import re

_NAMES = {
    "se": "Standard error",
    "sd": "Standard deviation",
    "cv": "Coefficient of variation",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "ess": "Effective draws",
    "df": "Degrees of freedom",
    "id": "ID",
    "cooks_distance": "Cook's distance",
    "p_gain": "Chance of gaining",
    "p_lose": "Chance of losing",
    "p_value": "p-value",
}
_WORDS = {
    "se": "s.e.",
    "sd": "s.d.",
    "cv": "CV",
    "mse": "MSE",
    "dse": "DSE",
    "aic": "AIC",
    "pct": "(%)",
    "df": "degrees of freedom",
    "ess": "effective draws",
}
_SYMBOLS = {
    "sigma2": "σ²",
    "tau2": "τ²",
    "sigma": "σ",
    "tau": "τ",
    "phi": "φ",
    "rho": "ρ",
    "lambda": "λ",
    "rhat": "R̂",
}
_SYMBOL = re.compile(rf"(?<![\w'`-])({'|'.join(_SYMBOLS)})(?![\w'`-])")


def with_symbols(text: str) -> str:
    """Write names such as sigma2 as symbols, except in quotes, flags and longer names."""
    return _SYMBOL.sub(lambda match: _SYMBOLS[match[1]], text)


def heading(name: object) -> str:
    """Put a name in lower case or with underscores into words. Others are left as they are."""
    text = str(name)
    if text in _NAMES:
        return _NAMES[text]
    if " " in text or not ("_" in text or (text.isascii() and text.islower())):
        return text
    first, *rest = (_WORDS.get(word) or _SYMBOLS.get(word, word) for word in text.split("_"))
    # One letter is a symbol, such as i or t.
    is_word = first.isascii() and first.isalpha() and first.islower() and len(first) > 1
    return " ".join([first.capitalize() if is_word else first, *rest])
