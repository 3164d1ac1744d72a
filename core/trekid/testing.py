"""Testing a rule, from pytest or `trekid check`."""

from trekid._host.rule_tester.report import CheckReport
from trekid._host.rule_tester.sweep import assert_sound, check

__all__ = ["CheckReport", "assert_sound", "check"]
