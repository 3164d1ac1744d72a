import trekid


@trekid.hookimpl
def trekid_estimators():
    return []
