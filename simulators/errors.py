class InputError(ValueError):
    """Input that cannot be used. The message gives the value, the place and the remedy."""
