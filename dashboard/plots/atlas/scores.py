"""The scorecard, and the colour that the measurement and each atlas have throughout."""

from collections.abc import Sequence
from itertools import cycle

from dashboard.plots.markup import Markup, number, swatch, table
from dashboard.plots.style import SENSOR_COLOURS
from engine.analysis.atlas.scorecard import Row
from engine.model.tower import Tower

MEASURED = "Measured"
_HEADINGS = (
    "Hours", "Mean (m/s)", "Slope", "Intercept (m/s)", "R²", "Bias (m/s)", "σ (m/s)", "RMSE (m/s)",
    "Weibull A (m/s), k", "Max. likelihood", "Direction bias", "Cell", "Bias within uncertainty",
)  # fmt: skip


def colours(tower: Tower) -> dict[str, str]:
    palette = SENSOR_COLOURS[1:3] + SENSOR_COLOURS[4:8]  # The other blues look like the measurement's.
    return {MEASURED: SENSOR_COLOURS[0], **dict(zip(tower.atlases, cycle(palette), strict=False))}


def scorecard_table(tower: Tower, rows: Sequence[Row]) -> Markup:
    def weibull_fits(row: Row, whose: str) -> list[str]:
        pairs = ((row[f"{whose}_a{method}"], row[f"{whose}_k{method}"]) for method in ("", "_ml"))
        return ["–" if a is None else f"{a:.2f}, {k:.2f}" for a, k in pairs]

    def verdict(row: Row) -> Markup:
        if row["within_uncertainty"] is None:
            return Markup('<span class="quiet">no verdict: heights differ</span>' if row["n"] else "–")
        word = '<b class="good">✓ yes</b>' if row["within_uncertainty"] else '<b class="error">✗ no</b>'
        assumed = " (assumed)" if row["uncertainty_assumed"] else ""
        return Markup(f"{word}, ± {row['uncertainty']:.2f} m/s{assumed}")

    colour = colours(tower)
    lead = max(rows, key=lambda row: row["n"])
    hours = f"{lead['n']:,}"
    mean = number(lead["measured_mean"], ".2f")
    lines: list[list[object]] = [
        [swatch(MEASURED, colour[MEASURED]), hours, mean, *[""] * 6, *weibull_fits(lead, "measured"), "", "", ""]
    ]
    for row in rows:
        badge = '<span class="badge">synthetic</span>' if tower.atlases[row["atlas"]].synthetic else ""
        styles = {
            "atlas_mean": ".2f",
            "slope": ".3f",
            "intercept": ".2f",
            "r2": ".3f",
            "bias": "+.2f",
            "bias_std": ".2f",
            "rmse": ".2f",
        }
        lines.append(
            [
                Markup(swatch(row["atlas"], colour[row["atlas"]]) + badge),
                f"{row['n']:,}",
                *(number(row[key], style) for key, style in styles.items()),
                *weibull_fits(row, "atlas"),
                number(row["direction_bias"], "+.1f", "°"),
                number(row["distance_km"], ".1f", " km"),
                verdict(row),
            ]
        )
    return table(("", *_HEADINGS), lines, "scores")
