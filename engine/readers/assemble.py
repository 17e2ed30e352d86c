"""Joins recordings into one tower."""

from collections import Counter
from dataclasses import replace

from engine.model.arrays import to_float32_if_lossless
from engine.model.errors import MastQCError
from engine.model.geo import distance, format_position
from engine.model.history import changes_of, continued
from engine.model.origin import Certainty, Clock, Origin
from engine.model.remedies import Note, Remedy
from engine.model.sensor import STATISTICS, Sensor
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import Quantity
from engine.model.wording import INFERRED, WARNING, about, counted, listed
from engine.readers.columns.ids import RESERVED, free_id
from engine.readers.columns.understanding import no_wind_warning, understand
from engine.readers.header_changes import STATED_FACTS, change_notes, header_notes
from engine.readers.recording import UNREAD, ImportOptions, Recording
from engine.readers.times.joining import joined

SAME_SITE = 2.0  # km; a buoy swings a few hundred metres
PLACE_NOTES = ("Height unknown", "Boom directions taken")  # Metadata can overtake notes with these openings.
MOST_LEFT_OUT = 0.01  # of the values; a larger loss is the first thing that import says


def assemble(recordings: list[Recording], options: ImportOptions, name: str, same_tower: bool = False) -> Tower:
    """With `same_tower`, the user vouches for files whose headers name different loggers."""
    stations = sorted({recording.station for recording in recordings} - {""})
    places_stated = [recording.position for recording in recordings if recording.position]
    apart = [place for place in places_stated if distance(places_stated[0], *place) > SAME_SITE]
    # A logger can be exchanged, so at one position only the sites' names must agree.
    names = {recording.tower_name for recording in recordings} - {""}
    unlike = len(names) > 1 or (len(stations) > 1 and len(places_stated) < len(recordings))
    if apart or (unlike and not same_tower):
        if apart:
            which = listed([format_position(places_stated[0]), format_position(apart[0])])
        else:
            which = listed(sorted(names) or stations)
        raise MastQCError(f"The files are from different towers: {which}. Import one tower at a time.")
    understand(recordings, options)
    if not any(recording.sensors for recording in recordings):
        raise MastQCError(f"Every column of {recordings[0].source} is left out, so there is nothing to import.")
    _align_ids(recordings)
    sensors = _sensors(recordings)
    grid, series, absent = joined(recordings, sensors, options)
    notes = [
        *_losses(recordings),
        *inferences(recordings),
        *_file_notes(recordings),
        *_tower_notes(recordings, sensors),
    ]
    if absent:
        notes.append(f"Filled {counted(absent, 'absent time stamp')} with missing values.")
    return Tower(
        name=next((recording.tower_name for recording in recordings if recording.tower_name), name),
        origin=_origin(recordings, options, stations),
        synthetic=any(recording.synthetic for recording in recordings),
        grid=grid,
        sensors=sensors,
        series={
            key: values if key[1] == SOURCE_FLAG else to_float32_if_lossless(values) for key, values in series.items()
        },
        position=next(iter(places_stated), None),
        institution=next((recording.institution for recording in recordings if recording.institution), ""),
        sources=tuple(dict.fromkeys(recording.source for recording in recordings)),
        notes=tuple(notes),
    )


def _origin(recordings: list[Recording], options: ImportOptions, stations: list[str]) -> Origin:
    last = recordings[-1]
    clock = Clock(last.utc_offset, last.stamp or "start")
    orders = {recording.dayfirst for recording in recordings} - {None}
    return Origin(
        formats=tuple(dict.fromkeys(recording.format for recording in recordings)),
        stations=tuple(stations),
        columns=tuple(dict.fromkeys(role for recording in recordings for role in recording.roles)),
        given={name: getattr(options, name) for name in ("utc_offset", "stamp") if getattr(options, name) is not None},
        certain=last.certain,
        dayfirst=orders.pop() if len(orders) == 1 else None,
        read_as=clock,
        clock=clock,
        file_offsets={recording.source: recording.utc_offset for recording in recordings},
        zone=options.zone or "",
        dated_offsets=options.dated_offsets,
        labels=tuple(dict.fromkeys(recording.label for recording in recordings if recording.label)),
        encoding=options.encoding or "",
        stated={
            sensor.id: {fact: getattr(sensor, fact) for fact in STATED_FACTS if getattr(sensor, fact) not in (None, "")}
            for recording in _by_time(recordings)
            for sensor in recording.sensors
        },
        headers={recording.station: recording.settings for recording in _by_time(recordings) if recording.settings},
    )


def _align_ids(recordings: list[Recording]) -> None:
    """Makes ids that differ only in letter case one id, and keeps an id from naming another file's statistic."""
    taken = set(RESERVED)
    ids: dict[str, str] = {}
    for recording in recordings:
        for sensor in recording.sensors:
            if sensor.id.lower() not in ids:
                ids[sensor.id.lower()] = free_id(sensor.id, taken)
        recording.sensors = [replace(sensor, id=ids[sensor.id.lower()]) for sensor in recording.sensors]
        recording.series = {
            (ids[sensor_id.lower()], part): values for (sensor_id, part), values in recording.series.items()
        }
        recording.roles = [replace(role, sensor=ids.get(role.sensor.lower(), role.sensor)) for role in recording.roles]


def _sensors(recordings: list[Recording]) -> dict[str, Sensor]:
    sensors: dict[str, Sensor] = {}
    guessed = {sensor_id for recording in recordings for sensor_id in recording.guessed_units}
    settings: dict[str, dict[str, str]] = {}
    for recording in _by_time(recordings):
        recording.notes += header_notes(settings.get(recording.station, {}), recording.settings)
        settings[recording.station] = recording.settings
        for sensor in recording.sensors:
            if sensor.id not in sensors:
                recording.notes += change_notes(changes_of(sensor))
            known = sensors.get(sensor.id, sensor)
            heights = known.height, sensor.height
            if (known.quantity, known.source_name) == (sensor.quantity, sensor.source_name):
                start = int(recording.seconds.min()) if recording.seconds.size else 0
                earlier, known = changes_of(known), continued(known, sensor, start, STATED_FACTS)
                recording.notes += change_notes(change for change in changes_of(known) if change not in earlier)
            elif known.quantity is not sensor.quantity or heights[0] != heights[1]:
                raise MastQCError(
                    f"{recording.source}: '{sensor.source_name}' and an earlier file's '{known.source_name}' "
                    f"would both be {sensor.id}, but differ in quantity or height. Rename one."
                )
            if known.source_units != sensor.source_units and sensor.id in guessed:
                raise MastQCError(
                    f"{recording.source}: {sensor.id} looks like {sensor.source_units} here, and like "
                    f"{known.source_units} in another file. Put its unit in the column's name in every file."
                )
            both = {*known.statistics, *sensor.statistics}
            sensors[sensor.id] = replace(known, statistics=tuple(s for s in STATISTICS if s in both))
    return {sensor.id: sensors[sensor.id] for recording in recordings for sensor in recording.sensors}


def _by_time(recordings: list[Recording]) -> list[Recording]:
    return sorted(recordings, key=lambda recording: recording.seconds.min(initial=2**62))


def _file_notes(recordings: list[Recording]) -> list[str]:
    """Each note once, with the files that it is about unless that is all of them."""
    files: dict[str, dict[str, None]] = {}
    for recording in recordings:
        for note in recording.notes:
            files.setdefault(note, {})[recording.source] = None
    count = len({recording.source for recording in recordings})
    return [note if len(sources) == count else about(listed(list(sources), 3), note) for note, sources in files.items()]


def _losses(recordings: list[Recording]) -> list[str]:
    causes = sum((recording.left_out for recording in recordings), Counter[str]())
    if not causes:
        return []
    # Rows that were cut or unreadable never became values, so they add to the whole.
    unread = sum(count for cause, count in causes.items() if cause in UNREAD)
    share = causes.total() / (sum(recording.count() for recording in recordings) + unread)
    if share <= MOST_LEFT_OUT:
        return []
    each = ", ".join(f"{count:,} in {cause}" for cause, count in causes.most_common())
    return [f"{WARNING}{100 * share:.1f} % of the values were left out: {each}. The notes say where."]


def inferences(recordings: list[Recording]) -> list[str]:
    """Columns that were taken for the same thing for the same reason share a note."""
    columns: dict[tuple[str, str], dict[str, None]] = {}
    for role in (role for recording in recordings for role in recording.roles if role.reason):
        what = (
            f"{role.quantity} in {role.unit}" if role.statistic == "mean" else f"the {role.statistic} of {role.sensor}"
        )
        columns.setdefault((what, role.reason), {})[role.column] = None
    return [
        f"{INFERRED}{listed(list(names), 12)}: {what}, because {reason}." for (what, reason), names in columns.items()
    ]


def _tower_notes(recordings: list[Recording], sensors: dict[str, Sensor]) -> list[str]:
    notes = []
    if not any(sensor.quantity is Quantity.SPEED for sensor in sensors.values()):
        notes.append(no_wind_warning(recordings))
    if not all(recording.stamp for recording in recordings):
        notes.append(Note("Stamps were taken as the start of each interval.", Remedy("If they are not, give {stamp}.")))
    codes = sum((Counter(recording.gap_codes) for recording in recordings), Counter())
    if codes:
        each = listed([f"{code} ({counted(count, 'value')})" for code, count in codes.most_common()])
        notes.append(f"Gap codes became missing: {each}.")
    known = [sensor for sensor in sensors.values() if sensor.quantity is not Quantity.OTHER]
    unknown = {role.sensor for r in recordings for role in r.roles if role.certainty is Certainty.UNKNOWN}
    plain = [sensor.id for sensor in sensors.values() if sensor not in known]
    for ids, what in (
        ([id_ for id_ in plain if id_ in unknown], "Kept as plain channels, because they are not understood"),
        ([id_ for id_ in plain if id_ not in unknown], "Kept as plain channels, as they are neither wind nor weather"),
        ([s.id for s in known if s.height is None], "Height unknown"),
        (
            [f"{s.id} {s.boom_direction:g}°" for s in known if s.boom_direction is not None],
            "Boom directions taken from the names or the header",
        ),
    ):
        if ids:
            notes.append(f"{what}: {listed(ids, 12)}.")
    return notes
