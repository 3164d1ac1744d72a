"""The built-in estimators."""

import trekid
from trekid.toolkit import Estimator
from trekid_plugins.common.lazy import deferred


@trekid.hookimpl
def trekid_estimators() -> list[Estimator]:
    return [Estimator(name, deferred(f"{__name__}.{name}", "estimate")) for name in ("formula", "ml")]
