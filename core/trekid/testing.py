"""Testing a rule, from pytest or `trekid check`."""

from typing import TYPE_CHECKING

from trekid._base.provided import module_getattr

__all__ = ["CheckReport", "assert_sound", "check"]

if TYPE_CHECKING:
    from trekid._provided import CheckReport, assert_sound, check
else:
    __getattr__ = module_getattr(__name__, __all__)
