"""The interface of the package thinqpbo: `from mrfcut.compat import thinqpbo`.

Each class holds an energy of two labels, with costs of 32-bit integers, 32-bit floats or doubles. See
docs/compat-qpbo.md for what can differ from the original.
"""
from .. import _core

__all__ = ["QPBODouble", "QPBOFloat", "QPBOInt"]

# The compiled classes themselves, since a wrapper would double the time of each call.
QPBOInt = _core.thinqpbo.QPBOInt
QPBOFloat = _core.thinqpbo.QPBOFloat
QPBODouble = _core.thinqpbo.QPBODouble
