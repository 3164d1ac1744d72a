"""Functions of the parameters that the moments determine, where the parameters themselves are not."""
