"""What the command's messages become."""


class JamtimeError(Exception):
    """The work could not be done. The text gives the place, the value and the remedy."""


class SpecError(JamtimeError, ValueError):
    """The spec, an argument or the choice of folder is at fault."""


class JamtimeWarning(UserWarning):
    """Something is allowed, but probably not meant."""
