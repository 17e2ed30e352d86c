"""What the report has beyond the summary."""

from html import escape
from typing import Any

from dashboard.plots.atlas.scores import scorecard_table
from dashboard.plots.charts import down, render
from dashboard.plots.history import change_table
from dashboard.plots.markup import Markup, table, titled
from dashboard.plots.rose import CUP_COLOURS, ROSE_OPTIONS, rose_layers
from dashboard.plots.style import legend, legend_line
from dashboard.plots.summary.sheet import Band
from engine.analysis.atlas.collocation import Choice, collocated
from engine.analysis.atlas.scorecard import assumption, describe, score
from engine.analysis.flags.shadow import pairs, ratios, wakes
from engine.analysis.records.series import one_a_height, speed_series
from engine.checks.cups.shadow import LEAST_SPEED
from engine.checks.registry import CHECKS
from engine.model.labels import check_title
from engine.model.override import CLOCK, CORRECT, describe_period
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.review.following import undone_by
from engine.review.log import on_todays_clock

# These keep the file under 10 MB.
MOST_ROSES = 9
MOST_ENTRIES = 3000
LONGEST_COMMENT = 500
ROSES_A_ROW = 3


def appendices(tower: Tower, period: tuple[float, float], drop: str) -> list[Band]:
    return [
        *_shadow(tower, period),
        *_atlases(tower, period, drop),
        *_corrections(tower),
        _log(tower),
        *_settings(tower),
    ]


def _shadow(tower: Tower, period: tuple[float, float]) -> list[Band]:
    roses: list[Any] = []
    for cups in pairs(tower)[:MOST_ROSES]:
        cup_ratios = ratios(tower, *cups, period, LEAST_SPEED)
        if cup_ratios.ratio.size:
            sensors = [tower.sensors[cup] for cup in cups]
            sectors = {cup: wakes(tower, cup) for cup in cups}
            rose = render("rose", rose_layers(cup_ratios, sensors, sectors, pixels=200), **ROSE_OPTIONS)
            rose.min_border_left = 2
            roses.append(down(legend_line(legend("", dict(zip(cups, CUP_COLOURS, strict=True))), 20), rose))
    if not roses:
        return [Band([(1, "A shadow rose needs a vane, and two cups at one height.")], title="Mast shadow")]
    about = "The ratio of the first cup to the second, by wind direction. Shades are their wakes; bars their booms."
    if len(pairs(tower)) > MOST_ROSES:
        about += f" These are the top {MOST_ROSES} pairs."
    roses += [""] * (-len(roses) % ROSES_A_ROW)
    rows = [Band([(1, rose) for rose in roses[i : i + ROSES_A_ROW]], 350) for i in range(0, len(roses), ROSES_A_ROW)]
    rows[0].title = "Mast shadow"
    return [*rows, Band([(1, about)])]


def _atlases(tower: Tower, period: tuple[float, float], drop: str) -> list[Band]:
    if not (tower.atlases and speed_series(tower)):
        return []
    parts = [f"<p>{escape(name)}: {escape(describe(tower, atlas))}</p>" for name, atlas in tower.atlases.items()]
    rows = []
    for series in one_a_height(tower) or speed_series(tower)[:1]:
        scores = [score(tower, pair) for pair in collocated(tower, series, Choice(period=period, drop=drop))]
        parts.append(
            titled(
                series.label,
                scorecard_table(tower, scores),
                about="; ".join(f"{r['atlas']}: {r['note']}" for r in scores if r["note"]),
            )
        )
        rows += scores
    warnings = {row["atlas"]: row["warning"] for row in reversed(rows) if row["warning"]}
    parts += [f'<div class="warning">{escape(warning)}</div>' for warning in warnings.values()]
    parts.append(f'<p class="quiet">Bias is measurement minus atlas. {escape(assumption(rows))}</p>')
    return [Band([(1, Markup("".join(parts)))], title="Comparison with wind atlases")]


def _corrections(tower: Tower) -> list[Band]:
    undone = undone_by(tower.log)
    rows = [
        (entry.id, listed(entry.sensors, 4), describe_period(entry, tower.zone), entry.reason, entry.author)
        for entry in on_todays_clock(tower.log)
        if entry.verdict in (CORRECT, CLOCK) and entry.id not in undone
    ]
    about = "Every figure in this report has these corrections. The tower file keeps the logged values too."
    listing = f'<p class="quiet">{about}</p>' + table(
        ("Id", "Sensors", "Correction", "Reason", "By"), rows, "dense", range(1, 5)
    )
    bands = [Band([(1, Markup(listing) if rows else "No value has been corrected.")], title="Corrections")]
    if changes := change_table(tower, list(tower.sensors.values())):
        bands.append(Band([(1, Markup(changes))], title="Changes on the mast"))
    return bands


def _log(tower: Tower) -> Band:
    undone = undone_by(tower.log)
    log = on_todays_clock(tower.log)
    rows = [
        (
            entry.id,
            tower.zone.format(entry.time.replace(second=0)),
            entry.author,
            entry.verdict + (f", undone by {undone[entry.id]}" if entry.id in undone else ""),
            listed(entry.sensors, 4),
            describe_period(entry, tower.zone),
            ": ".join(filter(None, [entry.reason, entry.comment]))[:LONGEST_COMMENT],
        )
        for entry in log[-MOST_ENTRIES:]
    ]
    older = ""
    if len(log) > MOST_ENTRIES:
        older = f"<p>The log's export has the {len(log) - MOST_ENTRIES:,} earlier entries too.</p>"
    headings = ("Id", f"Made ({tower.zone})", "By", "Verdict", "Sensors", "Period", "Reason")
    entries = (
        Markup(older + table(headings, rows, "dense log", range(2, 7)))
        if rows
        else "Nobody has flagged anything by hand."
    )
    return Band([(1, entries)], title="Override log")


def _settings(tower: Tower) -> list[Band]:
    def describe_settings(settings: dict[str, Any]) -> str:
        return ", ".join(
            f"{name} {str(value).lower()}" for name, value in settings.items() if name != "enabled" or not value
        )

    profile = tower.profile
    sources = {check.name: check.source for check in CHECKS}
    rows = [
        (check_title(name), sources.get(name, ""), describe_settings(settings) if settings["enabled"] else "off")
        for name, settings in profile["in_effect"].items()
    ]
    rows += [
        (check_title(name), f"for {sensor}", describe_settings(settings))
        for sensor, checks in profile["sensors"].items()
        for name, settings in checks.items()
    ]
    rows += [(check_title(rule.kind), rule.name, f"{rule.verdict} when {rule.text}") for rule in tower.rules]
    about = (
        f"profile {profile['name']}; calm below {profile['calm_below']:g} m/s; series combined by {profile['combine']}"
    )
    notes = "".join(f"<li>{escape(note)}</li>" for note in tower.notes[-200:])
    return [
        Band(
            [(1, titled("Checks", table(("Check", "Source", "Settings"), rows, "dense log", [1, 2]), about=about))],
            title="Settings",
        ),
        Band(
            [
                (
                    1,
                    titled(
                        "What the import assumed or repaired",
                        f"<ul>{notes or '<li>Nothing.</li>'}</ul>",
                        about=listed(tower.sources, 3),
                    ),
                )
            ]
        ),
    ]
