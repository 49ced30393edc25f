"""Make a command's public function from its options and the function that runs it."""

import inspect
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from undercount.commands.options import Options
from undercount.commands.result import Result
from undercount.errors import InputError, UndercountWarning

Keywords = ParamSpec("Keywords")
Outcome = TypeVar("Outcome", bound=Result[Any])


def public(
    options: Callable[Keywords, Options],
) -> Callable[[Callable[..., Outcome]], Callable[Keywords, Outcome]]:
    """The function takes the arguments of ``options``, which editors and mypy can then see.

    Its messages name options as keywords. ``function.run`` is the undecorated one, which
    names them as flags and raises no warnings.
    """
    declaring = cast(type[Options], options)
    positional = [option.name for option in declaring.declared() if option.positional]

    def decorate(run: Callable[..., Outcome]) -> Callable[Keywords, Outcome]:
        def function(*values: Any, **given: Any) -> Outcome:
            first = dict(zip(positional, values, strict=False))
            if len(values) > len(positional) or first.keys() & given.keys():
                signature.bind(*values, **given)  # Raises Python's own TypeError.
            try:
                result = run(**first, **given)
            except InputError as error:
                raise InputError(declaring.as_keywords(str(error))) from None
            for text, code in zip(result.warnings, result.warning_codes, strict=True):
                warnings.warn(UndercountWarning(declaring.as_keywords(text), code), stacklevel=2)
            return result

        signature = _signature(declaring, run.__annotations__["return"])
        function.__name__ = function.__qualname__ = run.__name__
        function.__module__, function.__doc__ = run.__module__, _documentation(declaring, run)
        vars(function).update(__signature__=signature, run=run)
        return function

    return decorate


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
    lines = [inspect.getdoc(run) or "", "", "Parameters", "----------"]
    for option in options.declared():
        text = f"{option.name} : {options.as_keywords(option.text)}"
        lines.append(textwrap.fill(text, 96, subsequent_indent="    "))
    returned = inspect.getdoc(run.__annotations__["return"]) or ""
    return "\n".join([*lines, "", "Returns", "-------", returned])
