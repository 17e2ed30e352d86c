"""The one exception that users are meant to see."""

from engine.model.remedies import PYTHON_TERMS, Remedy, Terms


class MastQCError(Exception):
    """Bad input or a failed save. As text, it names the cause and says in Python's terms what to do.

    Attributes
    ----------
    finding : str
        What is wrong, and where.
    remedy : Remedy or None
        What to do, where that takes a setting. Its `settings` lists their names, such as "utc_offset".

    Examples
    --------
    >>> try:
    ...     open_tower("absent.nc")
    ... except MastQCError as error:
    ...     error.remedy.settings
    ['importing']
    """

    def __init__(self, finding: str = "", remedy: Remedy | None = None) -> None:
        super().__init__(finding)
        self.finding, self.remedy = finding, remedy

    def __str__(self) -> str:
        return self.worded(PYTHON_TERMS)

    def worded(self, terms: Terms) -> str:
        return f"{self.finding} {self.remedy.worded(terms)}" if self.remedy else self.finding

    def about(self, source: object) -> "MastQCError":
        """The same error, with the name of the file that it is about in front."""
        return MastQCError(f"{source}: {self.finding}", self.remedy)
