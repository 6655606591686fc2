"""The `faire` command."""

import sys

from faire.extras import lack_of

__all__ = ["main"]


def _refuse(**_: object) -> None:
    print(f"Error: {_LACK}", file=sys.stderr)
    sys.exit(2)


if _LACK := lack_of("cli", "The faire command"):
    main = _refuse
else:
    from faire.cli.commands import main
