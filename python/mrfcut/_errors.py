"""The exceptions of the C++ library. Each is also the built-in exception that fits it."""


class Error(Exception):
    """The base of every exception that mrfcut itself raises."""


class InvalidInput(Error, ValueError):
    """An argument is malformed: a wrong shape, an index out of range, NaN, an unknown name."""


class Unsupported(Error, ValueError):
    """The input is valid, but the chosen back end or moves cannot take it."""


class Overflow(Error, OverflowError):
    """Costs are so large that their sums do not fit in 64 bits."""


class TooLarge(Error, MemoryError):
    """The job exceeds a stated limit, or the memory of the machine."""


# Tracebacks should show the names that users write.
for _kind in (Error, InvalidInput, Unsupported, Overflow, TooLarge):
    _kind.__module__ = "mrfcut"
