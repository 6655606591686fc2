"""A Griffe extension that shows a shared default's value in the reference, in place of its name."""

from typing import Any

from griffe import Extension, Function

from faire import defaults

VALUES = {f"defaults.{name}": value for name, value in vars(defaults).items() if name.isupper()}
VALUES["DEFAULT_ALPHA"] = defaults.ALPHA


class DefaultValues(Extension):
    def on_function_instance(self, *, func: Function, **_: Any) -> None:
        for parameter in func.parameters:
            if (name := str(parameter.default)) in VALUES:
                parameter.default = repr(VALUES[name])
