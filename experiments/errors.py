"""The harness's own error."""


class SetupError(Exception):
    """A run cannot start or go on. The message names the cause and the mend."""
