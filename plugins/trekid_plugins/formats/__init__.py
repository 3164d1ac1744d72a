import trekid


@trekid.hookimpl
def trekid_formats():
    return []
