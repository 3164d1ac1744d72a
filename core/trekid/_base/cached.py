"""A cached property without the lock that Python 3.11 takes, which shows in the time of a small run."""

import functools
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            # Touching __dict__ would slow down every later read of the instance's attributes.
            object.__setattr__(instance, self.attrname, value := self.func(instance))
            return value
