"""What a criterion or a view may be called."""

import re

from trekid._base.errors import PluginError
from trekid._engine.ledger import FIXED, KNOWN


def check_name(_: object, __: object, name: str) -> None:
    if not isinstance(name, str):
        raise PluginError('the first argument is a name: write @trekid.criterion("my-rule")')
    if not re.fullmatch(r"\w[\w.-]*", name) or name in (KNOWN, FIXED):
        raise PluginError(
            f"{name!r} cannot be a plugin's name: use letters, digits, '-', '_' and '.', "
            f"and neither {KNOWN!r} nor {FIXED!r}"
        )
