"""Notes how a language was constructed, so that its results can rebuild it on other records."""

import contextlib
import inspect
import numbers
from collections.abc import Iterable
from typing import Any, Self

NOT_RECORDED = "<not recorded>"
MOST_LISTED = 100


class NotesArguments:
    """A base class whose instances keep the plain arguments that they were given."""

    _fsr_arguments: dict[str, Any]
    _fsr_given: tuple[str, ...]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        made = super().__new__(cls)
        with contextlib.suppress(TypeError):  # __init__ will say what is wrong with them
            bound = inspect.signature(cls.__init__).bind(made, *args, **kwargs)
            made._fsr_given = tuple(bound.arguments)[2:]  # after self and the records
            bound.apply_defaults()
            made._fsr_arguments = {
                name: _if_plain(value) for name, value in list(bound.arguments.items())[2:]
            }
        return made


def options_of(built: object, declared: Iterable[str]) -> dict[str, Any]:
    """The declared options, from the noted arguments or else from attributes of those names.

    One that cannot be told is `NOT_RECORDED`, as is an argument that was given and is no option.
    """
    noted = getattr(built, "_fsr_arguments", {})
    options = dict.fromkeys(getattr(built, "_fsr_given", ()), NOT_RECORDED)
    for name in declared:
        options[name] = noted.get(name, _if_plain(getattr(built, name, NOT_RECORDED)))
    return options


def _if_plain(value: Any) -> Any:
    """Anything else might not be saved, or be too large to keep."""
    if value is None or isinstance(value, str | bool | numbers.Integral | float):
        return value
    if type(value) in (list, tuple) and len(value) <= MOST_LISTED:
        items = [_if_plain(each) for each in value]
        return NOT_RECORDED if NOT_RECORDED in items else type(value)(items)
    return NOT_RECORDED
