"""A wrong keyword names the nearest right one."""
import inspect
from typing import Any

import pytest

import mrfcut


def public_callables() -> dict[str, Any]:
    found = {}
    for name in mrfcut.__all__:
        public = getattr(mrfcut, name)
        if inspect.isfunction(public):
            found[name] = public
        else:
            found.update({f"{name}.{member}": function
                          for member, function in inspect.getmembers(public, inspect.isfunction)
                          if member == "__init__" or not member.startswith("_")})
    return found


@pytest.mark.parametrize("name", public_callables())
def test_every_keyword_of_every_public_name(name: str) -> None:
    function = public_callables()[name]
    with pytest.raises(TypeError, match=f"^{name.removesuffix('.__init__')}.. has no keyword 'qqqq'. It"):
        function(qqqq=1)
    for keyword in set(inspect.signature(function).parameters) - {"self", "changes"}:
        with pytest.raises(TypeError, match=f"did you mean '{keyword}'"):
            function(**{keyword[0] + keyword: 1})


@pytest.mark.parametrize("wrong, right", [("neighbors", "neighbours"), ("num_threads", "threads"),
                                          ("weight", "weights"), ("Solver", "solver"), ("move", "moves")])
def test_a_function_knows_its_own_keywords_and_the_options(wrong: str, right: str) -> None:
    keywords: dict[str, Any] = {wrong: 4}
    with pytest.raises(TypeError, match=f"did you mean '{right}'"):
        mrfcut.minimize([[0, 1]], **keywords)
