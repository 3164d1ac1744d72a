import trekid


@trekid.hookimpl
def trekid_commands():
    return []
