"""The one exception that users are meant to see."""


class MastQCError(Exception):
    """Bad input or a failed save. The message names the cause and, where there is one, the remedy."""
