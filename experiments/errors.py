"""The harness's own errors."""


class SetupError(Exception):
    """A run cannot start or go on. The message names the cause and the mend."""


class FitsFailedError(Exception):
    """A run went to its end and wrote its results, but some of its fits failed."""
