"""What the library raises and warns with."""


class InputError(ValueError):
    """An argument, column or file cannot be used. The message names the cause and the mend."""


class NoFairRuleError(ValueError):
    """No candidate rule could be certified from these rows."""


class FaiREEWarning(UserWarning):
    """The result may be a poor one, or the input not what the promise assumes."""
