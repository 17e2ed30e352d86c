"""What a user can do about an error or an assumption.

A remedy names a setting, such as the offset from UTC. The command line, the screens and Python each have their own
term for that setting, so the sentence is only put together once it is known who reads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from string import Formatter

Terms = Mapping[str, str]

# By each setting or step that a remedy can name: its term on the command line, and in Python.
_TERMS = {
    "utc_offset": ("--utc-offset", "utc_offset="),
    "zone": ("--zone", "zone="),
    "stamp": ("--stamp", "stamp="),
    "step": ("--step", "step="),
    "encoding": ("--encoding", "encoding="),
    "dayfirst": ("--dayfirst", "dayfirst=True"),
    "monthfirst": ("--monthfirst", "dayfirst=False"),
    "position": ("--position LAT LON", "position=(latitude, longitude)"),
    "rate": ("--rate", "rate="),
    "jobs": ("--jobs", "jobs="),
    "scheduler": ("--scheduler", "scheduler="),
    "period": ("--start or --end", "start= or end="),
    "drop": ("--drop", "drop="),
    "flags": ("--flags", "flags="),
    "rounded": ("--round", "rounded="),
    "series": ("--sensor", "sensor="),
    "give_replace": ("give --replace", "give replace=True"),
    "import_replacing": ("import it again with --replace", "import it again with replace=True"),
    "with_metadata": ("with --meta", "in a TOML file, as meta="),
    "with_mapping": ("with --meta; --write-meta FILE.toml gives a file to edit", "in a TOML file, as meta="),
    "with_facts": ("under Setup or by --meta", "with update_sensor"),
    "name_the_tower": ("give --meta a TOML file with name =", "give meta= a TOML file with name ="),
    "correct_clock": (
        "put utc_offset or stamp in a TOML file, and give that to 'mastqc qc --meta'",
        "put utc_offset or stamp in a TOML file, and give that to apply_metadata",
    ),
    "in_history": ("in a TOML file for 'mastqc qc --meta'", "with update_sensor"),
    "merging": ("with 'mastqc merge'", "with merge"),
    "units": ("--units", "units="),
    "source_names": ("--source-names", "source_names="),
    "logger_clock": ("--logger-clock", "logger_clock="),
    "joining": ("with 'mastqc join'", "with join_sensors"),
    "correcting": ("'mastqc correct --from-meta'", "correct_from_metadata"),
    "derived": ("--series", "series="),
    "exponent": ("--exponent", "exponent="),
    "to_fill_from": ("with --fill-from", "as fill_from="),
    "in_resource": ("with 'mastqc resource'", "with resource(save=True)"),
    "importing": ("'mastqc import'", "import_tower"),
    "opening": ("'mastqc info' or 'mastqc serve'", "open_tower"),
    "attaching": ("'mastqc compare --atlas NAME=FILE'", "attach_atlases"),
}
COMMAND_TERMS: Terms = {name: command for name, (command, _) in _TERMS.items()}
PYTHON_TERMS: Terms = {name: python for name, (_, python) in _TERMS.items()}


@dataclass(frozen=True)
class Remedy:
    """Such as Remedy("Give {step} {length}.", {"length": "10min"}). Text of the user's goes in the details."""

    sentence: str
    details: Mapping[str, object] = field(default_factory=dict)

    @property
    def settings(self) -> list[str]:
        """The names of what the user is asked to set or do."""
        names = (name for _, name, _, _ in Formatter().parse(self.sentence))
        return [name for name in names if name and name not in self.details]

    def worded(self, terms: Terms) -> str:
        return self.sentence.format_map({**terms, **self.details})


class Note(str):
    """An assumption with its remedy. As text it is in the terms of the command line, which is how towers store it."""

    finding: str
    remedy: Remedy

    def __new__(cls, finding: str, remedy: Remedy) -> "Note":
        note = super().__new__(cls, f"{finding} {remedy.worded(COMMAND_TERMS)}")
        note.finding, note.remedy = finding, remedy
        return note

    def __reduce__(self) -> tuple[type["Note"], tuple[str, Remedy]]:
        """Notes are sent between processes."""
        return Note, (self.finding, self.remedy)


def worded(note: str, terms: Terms) -> str:
    return f"{note.finding} {note.remedy.worded(terms)}" if isinstance(note, Note) else note
