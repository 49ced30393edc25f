"""Make a command's public function from its options and the function that runs it."""

import inspect
import re
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from undercount.commands.options import Options
from undercount.commands.result import Result
from undercount.errors import Alert, InputError, UndercountWarning

Keywords = ParamSpec("Keywords")
Parsed = TypeVar("Parsed", bound=Options)
Outcome = TypeVar("Outcome", bound=Result[Any])


def public(
    options: Callable[Keywords, Parsed],
) -> Callable[[Callable[[Parsed], Outcome]], Callable[Keywords, Outcome]]:
    """Turn a function of parsed options into one that takes each option as an argument.

    Editors and mypy then see those arguments. Its messages name options as keywords, and its
    warnings are raised. The shell calls its attribute ``run`` instead, which does neither.
    """
    declaring = cast(type[Parsed], options)
    positional = [option.name for option in declaring.declared() if option.positional]

    def decorate(command: Callable[[Parsed], Outcome]) -> Callable[Keywords, Outcome]:
        def run(**given: Any) -> Outcome:
            return command(declaring.parse(given))

        def function(*values: Any, **given: Any) -> Outcome:
            by_position = dict(zip(positional, values, strict=False))
            if len(values) > len(positional) or by_position.keys() & given.keys():
                signature.bind(*values, **given)  # Raises Python's own TypeError.
            try:
                result = run(**by_position, **given)
            except InputError as error:
                raise InputError(declaring.as_keywords(str(error))) from None
            _reword(result, declaring)
            for text, code in zip(result.warnings, result.warning_codes, strict=True):
                warnings.warn(UndercountWarning(text, code), stacklevel=2)
            return result

        signature = _signature(declaring, command.__annotations__["return"])
        function.__name__ = function.__qualname__ = command.__name__
        function.__module__ = command.__module__
        function.__doc__ = _documentation(declaring, command)
        vars(function).update(__signature__=signature, run=run)
        return function

    return decorate


def _reword(result: Result[Any], options: type[Options]) -> None:
    """Make the result's notes and warnings name keywords in place of flags."""
    coded = zip(result.warning_codes, result.warnings, strict=True)
    result.fit["warnings"] = [Alert(code, options.as_keywords(text)) for code, text in coded]
    result.fit["notes"] = [options.as_keywords(note) for note in result.fit["notes"]]


def _signature(options: type[Options], returns: type) -> inspect.Signature:
    kinds = inspect.Parameter
    parameters = [
        inspect.Parameter(
            option.name,
            kinds.POSITIONAL_OR_KEYWORD if option.positional else kinds.KEYWORD_ONLY,
            default=kinds.empty if option.required else option.default,
            annotation=option.annotation,
        )
        for option in options.declared()
    ]
    return inspect.Signature(parameters, return_annotation=returns)


def _documentation(options: type[Options], run: Callable[..., Any]) -> str:
    """Put the sections Parameters and Returns before the other sections of ``run``'s docstring."""
    docstring = inspect.getdoc(run) or ""
    first_section = re.search(r"^[A-Z][\w ]+\n-{3,}$", docstring, re.MULTILINE)
    split = first_section.start() if first_section else len(docstring)

    lines = [docstring[:split].rstrip(), "", "Parameters", "----------"]
    for option in options.declared():
        lines.append(f"{option.name} : {option.python_type}")
        lines.append(textwrap.indent(textwrap.fill(options.as_keywords(option.text), 88), "    "))

    result = run.__annotations__["return"]
    summary = (inspect.getdoc(result) or "").partition("\n")[0]
    lines += ["", "Returns", "-------", result.__name__, f"    {summary}"]
    return "\n".join([*lines, "", docstring[split:]]).rstrip()
