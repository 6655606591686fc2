"""What the library raises and warns with."""


class InputError(ValueError):
    """An argument, column or file cannot be used. The message names the cause and the mend."""


class NoFairRuleError(ValueError):
    """No candidate rule could be certified from these rows."""


class FaiREEWarning(UserWarning):
    """The promise holds, but the result may not be what the caller hoped for."""
