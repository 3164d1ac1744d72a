import trekid


@trekid.hookimpl
def trekid_reports():
    return []
