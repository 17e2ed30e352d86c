"""What a log entry can do beyond a verdict: correct values or times, or move records to another sensor."""

from dataclasses import dataclass

from engine.model.time import format_duration

Line = tuple[float, float]  # a slope and an offset


@dataclass(frozen=True, kw_only=True)
class Correction:
    """The corrected value is the logged one times `scale`, plus `add`, in the unit that analysts read."""

    scale: float = 1.0
    add: float = 0.0
    turn: float = 0.0  # degrees clockwise, for directions
    shift: int = 0  # seconds later, for all sensors
    logger: Line | None = None  # If it is a calibration, these two are what gave the scale and the addition.
    certificate: Line | None = None
    is_declination: bool = False  # The turn is from magnetic to true north, so it holds for the booms too.

    @classmethod
    def of_calibration(cls, logger: Line, certificate: Line) -> "Correction":
        """U' = (U - b) A / a + B, with the logger's slope and offset a and b, and the certificate's A and B."""
        scale = certificate[0] / logger[0]
        return cls(scale=scale, add=certificate[1] - logger[1] * scale, logger=logger, certificate=certificate)

    def __str__(self) -> str:
        if self.shift:
            return f"moved {format_duration(abs(self.shift))} {'later' if self.shift > 0 else 'earlier'}"
        if self.turn:
            return f"turned by {self.turn:+g}°{' to true north' if self.is_declination else ''}"
        if self.logger and self.certificate:
            logger, certificate = (f"{slope:g}, {offset:g}" for slope, offset in (self.logger, self.certificate))
            return f"from the logger's {logger} to the certificate's {certificate}"
        if not self.add:
            return f"scaled by {self.scale:.6g}"
        return f"scaled by {self.scale:.6g}, {self.add:+g} added" if self.scale != 1 else f"{self.add:+g} added"


@dataclass(frozen=True)
class Move:
    """The records of one sensor in a period have become another sensor's."""

    source: str
    target: str
    since: int | None = None  # seconds
    until: int | None = None
