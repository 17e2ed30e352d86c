"""What the screens call the settings that a remedy can name."""

from engine.model.errors import MastQCError
from engine.model.remedies import COMMAND_TERMS, Terms, worded

# A setting that no screen has keeps the term of the command line, which is then where the analyst must go.
SCREEN_TERMS: Terms = {
    **COMMAND_TERMS,
    "utc_offset": "the hours ahead of UTC",
    "zone": "a time zone",
    "stamp": "what a stamp marks",
    "step": "the time step",
    "encoding": "the encoding",
    "dayfirst": "'Day first'",
    "monthfirst": "'Month first'",
    "position": "the field above",
    "give_replace": "tick 'Replace stored values'",
    "import_replacing": "tick 'Replace stored values'",
    "with_metadata": "in the table",
    "with_mapping": "in the table",
    "with_facts": "under Setup",
    "name_the_tower": "give the tower the name",
    "correct_clock": "change it under Setup",
    "in_history": "under Setup, History",
    "merging": "under Setup, Merge",
    "joining": "under Setup, Mend",
    "correcting": "Setup, Mend",
    "exponent": "an exponent of your own",
    "to_fill_from": "to fill from",
    "in_resource": "on the Resource screen",
    "importing": "the Import screen",
    "opening": "the Towers screen",
    "attaching": "the Atlas screen",
}


def on_screen(message: MastQCError | str) -> str:
    """An error or a note, in the terms of the screens."""
    return message.worded(SCREEN_TERMS) if isinstance(message, MastQCError) else worded(message, SCREEN_TERMS)
