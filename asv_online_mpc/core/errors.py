"""The error raised for whatever a user can get wrong."""


class InputError(ValueError):
    """A setting, file or argument cannot be used; the message names the cause."""
