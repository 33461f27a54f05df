"""Makes a wrong keyword name the nearest right one. The package applies this to all of its public names."""
import dataclasses
import difflib
import functools
import inspect
from collections.abc import Callable
from typing import Any

from ._options import Options


def _keywords_of(function: Callable[..., Any]) -> list[str]:
    """Any `**changes` are fields of `Options`."""
    names = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            names += [field.name for field in dataclasses.fields(Options)]
        elif parameter.name != "self":
            names.append(parameter.name)
    return list(dict.fromkeys(names))


def _refusal(name: str, keyword: str, known: list[str]) -> TypeError:
    nearest = difflib.get_close_matches(keyword.lower(), known, 1, cutoff=0.5)
    hint = f": did you mean {nearest[0]!r}?" if nearest else "."
    return TypeError(f"{name}() has no keyword {keyword!r}{hint} It takes {', '.join(known) or 'none'}")


def _checked(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    known = functools.cache(lambda: _keywords_of(function))

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for keyword in keywords:
            if keyword not in known():
                raise _refusal(name, keyword, known())
        return function(*arguments, **keywords)

    return checked


def with_checked_keywords(public: Any) -> Any:
    """A function with the check around it, or the same class with the check in each public method."""
    if inspect.isfunction(public):
        checked = _checked(public, public.__name__)
        checked.__module__ = "mrfcut"  # That is where pickle must find it.
        return checked
    for name in ["__init__", *(name for name in dir(public) if not name.startswith("_"))]:
        member = inspect.getattr_static(public, name)
        shown = public.__name__ if name == "__init__" else f"{public.__name__}.{name}"
        if isinstance(member, staticmethod):
            setattr(public, name, staticmethod(_checked(inspect.unwrap(member.__func__), shown)))
        elif inspect.isfunction(member):
            setattr(public, name, _checked(inspect.unwrap(member), shown))
    return public
