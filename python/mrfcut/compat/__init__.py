"""The interfaces of older graph-cut packages, on mrfcut: `maxflow`, `gco`, `pygco` and `thinqpbo`.

Import one from here, or call `install()` for code that imports it by its original name.
"""
import importlib
import sys
import warnings

__all__ = ["install"]

_PACKAGES = ("maxflow", "gco", "pygco", "thinqpbo")


def install(*names: str) -> None:
    """Makes later imports of these packages, by default of all four, give mrfcut's, in this process.

    An original that is imported already is replaced too. That gives a RuntimeWarning, since whoever has
    imported it goes on using it.
    """
    for name in names:
        if name not in _PACKAGES:
            raise ValueError(f"mrfcut.compat has no package {name!r}: it has {', '.join(_PACKAGES)}")
    for name in names or _PACKAGES:
        ours = importlib.import_module(f"{__name__}.{name}")
        if sys.modules.get(name) not in (None, ours):
            warnings.warn(f"{name} was imported before mrfcut.compat.install(), and the modules that did so "
                          "keep the original", RuntimeWarning, stacklevel=2)
            for stale in _family(name):
                del sys.modules[stale]
        # Without these entries, Python would load each submodule a second time under its new name.
        for own in _family(ours.__name__):
            sys.modules[own.removeprefix(f"{__name__}.")] = sys.modules[own]


def _family(package: str) -> list[str]:
    """The imported modules of a package, with itself."""
    return [name for name in list(sys.modules) if name == package or name.startswith(f"{package}.")]
