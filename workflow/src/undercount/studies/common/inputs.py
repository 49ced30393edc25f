"""Give a table, a figure or a summary the inputs that its signature names."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any, TypeVar

Made = TypeVar("Made")


def call_with(function: Callable[..., Made], inputs: Mapping[str, object]) -> Made:
    """Fill each parameter from the input of its name, or else by its class's method ``of``."""
    arguments = {}
    caller = f"{function.__module__}.{function.__qualname__}"
    for name, parameter in signature(function).parameters.items():
        kind = parameter.annotation
        if name in inputs:
            arguments[name] = inputs[name]
        elif hasattr(kind, "of"):
            arguments[name] = call_with(kind.of, inputs)
        else:
            raise TypeError(f"{caller} needs '{name}'. Its rule gives {', '.join(inputs)}.")
        # mypy trusts the annotation, so it must be true. A config may write 1.0 as 1.
        allowed = (int, float) if kind is float else kind
        if isinstance(kind, type) and kind is not Any and not isinstance(arguments[name], allowed):
            given = type(arguments[name]).__name__
            raise TypeError(f"{caller} takes '{name}' as {kind.__name__}, but it is {given}.")
    return function(**arguments)
