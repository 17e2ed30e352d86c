"""What the commands print."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from engine.model.labels import check_title
from engine.model.override import Override, describe_period, to_json
from engine.model.progress import Progress
from engine.model.time import format_duration, format_time, to_seconds
from engine.model.wording import WARNING, about, counted, is_urgent, listed, urgent_first
from engine.review.final import touched_records
from engine.review.following import undone_by
from engine.store.file import Store

MOST_PERIODS = 24


def console() -> Console:
    # Markup is off, so that brackets in names and comments stay text. In a pipe nothing needs to wrap.
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200)


def table(*headings: str, right: Sequence[str] = ()) -> Table:
    rows = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        rows.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    return rows


def quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    errors = Console(stderr=True)
    if not errors.is_terminal:  # in a log, a line now and then
        last = time.monotonic()

        def report(stage: str, share: float) -> None:
            nonlocal last
            if time.monotonic() - last > 10:
                last = time.monotonic()
                print(f"{stage}: {share:.0%}", file=sys.stderr, flush=True)

        yield report
        return
    with Bar(console=errors, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, share: bar.update(task, description=stage, completed=share)


def _share(count: int, total: int) -> str:
    if not count:
        return "-"
    return "<0.01 %" if count < total / 10_000 else f"{100 * count / total:.2f} %"


def _title(summary: dict[str, Any]) -> Text:
    return Text(summary["name"] + (" (synthetic data)" if summary.get("synthetic") else ""), "bold")


def _print_heading(out: Console, summary: dict[str, Any], notes: Sequence[str]) -> None:
    """Prints the tower's name and period. Urgent notes come first, so that they are not missed."""
    if urgent := urgent_first(note for note in notes if is_urgent(note)):
        for note in urgent:
            out.print(Text(note, "bold yellow" if note.startswith(WARNING) else ""), soft_wrap=True)
        out.print()
    period = " to ".join(format_time(to_seconds(summary[end])) for end in ("start", "end"))
    out.print(_title(summary))
    out.print(f"{period} UTC, {counted(summary['records'], 'record')} of {format_duration(summary['step_seconds'])}")


def _print_list(out: Console, heading: str, lines: Sequence[str]) -> None:
    if lines:
        out.print(Text(f"\n{heading}", "bold"))
        for line in lines:
            out.print(f"- {line}", soft_wrap=True)


def print_trial(trial: dict[str, Any]) -> None:
    out = console()
    _print_heading(out, trial, trial["notes"])
    out.print(f"Format: {', '.join(trial['formats'])}\n")
    rows = table("Column", "Role", "Sensor", "Quantity", "Statistic", "Unit", "Height", right=("Height",))
    for column in trial["columns"]:
        cells = (column[key] for key in ("column", "certainty", "sensor", "quantity", "statistic", "unit"))
        rows.add_row(*cells, "?" if column["height"] is None else f"{column['height']:g} m")
    out.print(rows)
    _print_list(out, "Assumed or repaired", [note for note in trial["notes"] if not is_urgent(note)])


def print_summary(summary: dict[str, Any], *, notes: bool = True) -> None:
    out = console()
    # Without its other notes, a tower still shows what is wrong with it.
    shown = summary["notes"] if notes else [note for note in summary["notes"] if note.startswith(WARNING)]
    _print_heading(out, summary, shown)
    out.print(
        f"{counted(len(summary['sensors']), 'sensor')}, profile {summary['profile']}, "
        f"{counted(summary['overrides'], 'override')} in force\n"
    )
    out.print(_sensor_table(summary), "Suspect and Fail are shares of the valid records.\n", sep="\n")
    checks = _check_table(summary)
    out.print(checks if checks.row_count else "No check flagged anything.")
    _print_list(out, "Untested, and warnings", _caveats(summary))
    _print_list(out, "At import", [note for note in shown if not is_urgent(note)])


def _sensor_table(summary: dict[str, Any]) -> Table:
    numbers = ("Height", "Valid", "Missing", "Suspect", "Fail", "By hand")
    rows = table("Sensor", "Quantity", *numbers, right=numbers)
    for sensor in summary["sensors"]:
        flags = sensor["flags"]
        valid = summary["records"] - flags["missing"]
        rows.add_row(
            sensor["id"],
            sensor["quantity"],
            "?" if sensor["height"] is None else f"{sensor['height']:g} m",
            f"{valid:,}",
            _count(flags["missing"]),
            _share(flags["suspect"], valid),
            _share(flags["fail"], valid),
            _count(sensor["overridden"]),
        )
    return rows


def _count(number: int) -> str:
    return f"{number:,}" if number else "-"


def _check_table(summary: dict[str, Any]) -> Table:
    rows = table("Sensor", "Check", "Suspect", "Fail", "In words", right=("Suspect", "Fail"))
    for sensor in summary["sensors"]:
        for check, counts in sensor["checks"].items():
            if counts["suspect"] or counts["fail"]:
                rows.add_row(sensor["id"], check, _count(counts["suspect"]), _count(counts["fail"]), check_title(check))
    return rows


def _caveats(summary: dict[str, Any]) -> list[str]:
    """Checks that could judge none of a sensor's records, and the checks' warnings."""
    found: dict[str, list[str]] = {}
    for sensor in summary["sensors"]:
        valid = summary["records"] - sensor["flags"]["missing"]
        lines = [
            f"{check_title(check)}: {c['why']['untested']}"
            for check, c in sensor["checks"].items()
            if c["untested"] == valid > 0
        ]
        lines += [remark for remark in sensor["remarks"] if "warning" in remark]
        if not sensor["checks"] and sensor["quantity"] != "other" and summary["profile"] != "none":
            lines.append("no check applies")
        for line in lines:
            found.setdefault(line, []).append(sensor["id"])
    return [f"{line} ({listed(ids, 4)})" for line, ids in found.items()]


def print_towers(summaries: list[dict[str, Any]], *, notes: bool) -> None:
    urgent = [about(tower["name"], note) for tower in summaries for note in tower["notes"] if notes and is_urgent(note)]
    for note in urgent_first(urgent):
        console().print(note, soft_wrap=True)
    numbers = ("Records", "Sensors", "Suspect", "Fail")
    rows = table("Tower", "From (UTC)", "To", *numbers, right=numbers)
    for summary in summaries:
        totals = {
            word: sum(sensor["flags"][word] for sensor in summary["sensors"]) for word in ("missing", "suspect", "fail")
        }
        valid = summary["records"] * len(summary["sensors"]) - totals["missing"]
        shares = (_share(totals[word], valid) for word in ("suspect", "fail"))
        rows.add_row(
            summary["name"],
            summary["start"][:10],
            summary["end"][:10],
            f"{summary['records']:,}",
            str(len(summary["sensors"])),
            *shares,
        )
    console().print(rows, "'mastqc info' gives each tower's checks, and what its import assumed.", sep="\n")


def print_sonic(result: dict[str, Any]) -> None:
    out = console()
    periods = result["periods"]
    blocks = result["blocks"]
    out.print(_title(result))
    steps = table("Step", "Ten-minute blocks", "Share", right=("Ten-minute blocks", "Share"))
    for step, count in blocks.items():
        steps.add_row(
            step if step == "kept" else f"removed: {step}", _count(count), _share(count, sum(blocks.values()))
        )
    kept = len({period["start"] for period in periods if period["kept_at_all_heights"]})
    out.print(
        steps,
        f"\n{kept:,} of {counted(sum(blocks.values()) // 3, 'period')} of 30 minutes kept at all heights.",
        sep="\n",
    )
    if len(periods) <= MOST_PERIODS:
        numbers = {"Height": "height", "Speed (m/s)": "speed", "Direction": "direction", "TI": "ti"}
        rows = table("Start (UTC)", *numbers, "Stationary", "Removed by", right=list(numbers))
        for period in periods:
            cells = (
                "-" if period[key] is None else format(period[key], style)
                for key, style in zip(numbers.values(), ("g", ".3f", ".0f", ".3f"), strict=True)
            )
            steady = {True: "yes", False: "no", None: "-"}[period["stationary"]]
            rows.add_row(format_time(to_seconds(period["start"])), *cells, steady, period["removed_by"] or "-")
        out.print("", rows, "", sep="\n")
    notes = list(result["notes"])
    if blocks["temperature"] > blocks["kept"]:
        notes.append("The limits of temperature are for the sea. Over land, give --profile onshore.")
    for note in notes:
        out.print(f"- {note}", soft_wrap=True)


def print_entry(path: Path, entry: Override, as_json: bool) -> None:
    if as_json:
        print(json.dumps(to_json(entry), indent=2))
        return
    if entry.changes_values:
        print(f"Saved as entry {entry.id}: undid entry {entry.revokes}, and checked the tower again.")
        return
    records = counted(Store(path).read(lambda tower: touched_records(tower, entry)), "record")
    what = f"undid entry {entry.revokes} on" if entry.revokes else f"{entry.verdict} for"
    print(f"Saved as entry {entry.id}: {what} {records} of {listed(entry.sensors)}, {describe_period(entry)}.")


def print_loaded(loaded: dict[str, Any]) -> None:
    out = console()
    entries = loaded["entries"]
    for note in urgent_first(loaded["notes"]):
        out.print(note, soft_wrap=True)
    for name, sensors in loaded["matches"].items():
        if loaded["layout"] == "brightwind" and sensors != [name]:
            out.print(f"{name} stands for {', '.join(sensors)}.", soft_wrap=True)
    for row in loaded["unmatched"]:
        out.print(f"Not used: line {row['line']}, {row['name']}. {row['why']}", soft_wrap=True)
    there = f" The log had {counted(loaded['already_there'], 'row')} already." if loaded["already_there"] else ""
    saved = f"Saved as entries {entries[0]['id']} to {entries[-1]['id']}." if entries else "Nothing was added."
    out.print(saved + there)


def print_log(log: Sequence[Override], as_json: bool) -> None:
    undone = undone_by(log)
    if as_json:
        print(json.dumps([to_json(entry) | {"undone_by": undone.get(entry.id)} for entry in log], indent=2))
        return
    rows = table("Id", "Made (UTC)", "By", "Verdict", "Sensors", "Period", "Reason", right=("Id",))
    for entry in log:
        rows.add_row(
            str(entry.id),
            format_time(entry.time.replace(second=0)),
            entry.author,
            entry.verdict + (f" (undone by {undone[entry.id]})" if entry.id in undone else ""),
            ", ".join(entry.sensors),
            describe_period(entry),
            entry.reason + (f": {entry.comment}" if entry.comment else ""),
        )
    console().print(rows if log else "No overrides yet. Add one with 'mastqc flag', or on the Timeline.")


def print_events(events: list[dict[str, Any]]) -> None:
    rows = table("Rank", "Status", "Start (UTC)", "Kind", "Why", right=("Rank",))
    for event in events:
        start = format_time(to_seconds(event["start"]))
        rows.add_row(str(event["rank"]), event["status"], start, event["kind"], event["why"])
    still_open = sum(event["status"] == "open" for event in events)
    footer = f"{counted(len(events), 'event')}, {still_open} open. Review them under Queue in 'mastqc serve'."
    console().print(*([rows, footer] if events else ["The checks flagged nothing."]), sep="\n")


def print_shadow(cups: list[dict[str, Any]]) -> None:
    numbers = ("Height", "Boom", "Deepest at", "Ratio", "Records")
    rows = table("Cup", *numbers[:2], "Wake", *numbers[2:], "Note", right=numbers)

    def shown(number: float | None, unit: str) -> str:
        return "-" if number is None else f"{number:g}{unit}"

    for cup in cups:
        note = f"untested: {cup['untested']}" if cup["untested"] else "; ".join(cup["warnings"])
        wakes = cup["wakes"]
        rows.add_row(
            cup["sensor"],
            shown(cup["height"], " m"),
            shown(cup["boom_direction"], "°"),
            "\n".join(f"{wake['start']:g}–{wake['end']:g}°" for wake in wakes) or ("-" if cup["untested"] else "none"),
            "\n".join(shown(wake["deepest"], "°") for wake in wakes),
            "\n".join(shown(wake["ratio"], "") for wake in wakes),
            _count(cup["records"]),
            note,
        )
    console().print(rows if cups else "The tower has no speed sensor.")
