"""What to export."""

from dataclasses import dataclass

from engine.model.tower import Tower


@dataclass(frozen=True, kw_only=True)
class ExportChoice:
    period: tuple[float, float] | None = None
    drop: str | None = None  # each format has its own default
    flags: bool = False
    rounded: bool = False
    units: bool = False
    source_names: bool = False
    logger_clock: bool = False
    series: str | None = None
    derived: str | None = None  # "filled", "hub" or "long-term", in place of the sensors

    def records(self, tower: Tower) -> slice:
        return tower.grid.records(*self.period or (None, None))
