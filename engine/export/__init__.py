"""A tower for other programs. Each format is one module with `write(tower, path, choice)`."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from engine.export.choice import ExportChoice
from engine.export.delivery import delivering
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.tower import Tower
from engine.model.wording import choices, listed

__all__ = ["FORMATS", "ExportChoice", "delivering", "export"]


@dataclass(frozen=True)
class ExportFormat:
    module: str
    ending: str  # of its file's name; none for a folder
    options: tuple[str, ...] = ()  # the fields of Choice that it uses


FORMATS = {
    "csv": ExportFormat(
        "table", ".csv", ("period", "drop", "flags", "derived", "units", "source_names", "logger_clock")
    ),
    "netcdf": ExportFormat("cf", "_export.nc", ("period", "drop", "rounded", "derived")),
    "tall-tower": ExportFormat("tall_tower", "", ("period",)),
    "tab": ExportFormat("wasp", ".tab", ("period", "drop", "series", "derived")),
    "task43": ExportFormat("task43", "_task43.json"),
    "log": ExportFormat("log", "_log.csv"),
}


def export(tower: Tower, name: str, output: Path, choice: ExportChoice) -> list[str]:
    """Write the tower in this format, and return notes for the analyst. The output appears whole or not at all."""
    if name not in FORMATS:
        raise MastQCError(f"There is no format '{name}'. {choices(name, FORMATS)}")
    for option, value in vars(choice).items():
        if value and option not in FORMATS[name].options:
            raise MastQCError(f"The format {name}", Remedy("takes no {" + option + "}."))
        if value and choice.derived and option not in ("period", "derived"):
            raise MastQCError(
                "A derived series has the resource's settings, so it", Remedy("takes no {" + option + "}.")
            )
    module = import_module(f"engine.export.{FORMATS[name].module}")
    if not FORMATS[name].ending and output.exists() and (output.is_file() or any(output.iterdir())):
        raise MastQCError(f"{output} exists already. Give a new folder.")
    with delivering(output, tower) as draft:
        notes = module.write(tower, draft, choice)
    if tower.working and name not in ("log", "task43"):
        corrected = list(
            dict.fromkeys(sensor_id for sensor_id in tower.sensors if (sensor_id, "mean") in tower.working)
        )
        notes.append(f"These have the log's corrections: {listed(corrected)}.")
    return notes
