"""The exceptions and warnings that callers may want to catch."""


class InputError(ValueError):
    """The data or an option cannot be used. The message gives the cause and the remedy."""


class DownloadError(OSError):
    """A built-in dataset is not on this machine and could not be downloaded."""


class DataWarning(UserWarning):
    """Something in the data was guessed, repaired or left out."""
