"""The stand-alone checker, which `trekid checker` writes out. It imports nothing of trekid."""
