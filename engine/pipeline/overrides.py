"""What new overrides change in a saved tower: some final flags, the combined series, and the count of open events."""

from collections.abc import Sequence
from functools import cache

from engine.model.arrays import Flags, Values
from engine.model.levels import levels
from engine.model.override import Override
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.pipeline.derived import derived_variables
from engine.review.combined import combined
from engine.review.final import entry_records, final_flags
from engine.review.verdicts import outlines_of, statuses
from engine.store.writer import OverrideWriter


def write_overrides(tower: Tower, new_entries: Sequence[Override], writer: OverrideWriter) -> None:
    """Of the other sensors only the entries' records are read, or they would push the screens' data out of memory."""
    spans = [entry_records(tower, entry) for entry in new_entries]
    records = slice(min(span.start for span in spans), max(span.stop for span in spans))
    touched = {tower.sensors[sensor_id] for entry in new_entries for sensor_id in entry.sensors}

    @cache
    def flags(sensor_id: str) -> Flags:
        if tower.sensors[sensor_id] in touched:
            return final_flags(tower, sensor_id, records)
        return writer.stored_part(sensor_id, "flag", records)

    @cache
    def means(sensor_id: str) -> Values:
        if (sensor_id, "mean") in tower.working:
            return tower.values(sensor_id)[records]
        return writer.stored_part(sensor_id, "mean", records)

    for sensor in touched:
        writer.replace_flags(sensor.id, records, flags(sensor.id))
    # The direction picks the cups at every height, so a vane's flags bear on them all.
    touches_vane = any(sensor.quantity is Quantity.DIRECTION for sensor in touched)
    for level in levels(tower.sensors.values()):
        if touches_vane or touched & set(level.sensors):
            values = combined(tower, level, records, flags, writer.stored_sectors, means)
            writer.replace_combined(level, records, values)
    for name, (derived, _) in derived_variables(tower).items():  # Their fits rest on the whole record.
        writer.replace_derived(name, derived)
    writer.finish(open_events=statuses(tower, outlines_of(tower)).count("open"))
