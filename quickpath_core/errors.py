"""The errors that QuickPath raises on purpose. Each message names a cause and a remedy."""


class QuickPathError(Exception):
    """Base class of every QuickPath error."""


class InputError(QuickPathError, ValueError):
    """A layer, file, point or option cannot be used as given."""


class NoPathError(QuickPathError):
    """The end cannot be reached from the start."""


class LimitError(QuickPathError):
    """The work asked for would exhaust the machine."""
