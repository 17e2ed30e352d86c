"""The chain's results as tables of text, which the command, the screen and the report all show."""

from dataclasses import dataclass
from typing import Any

from engine.model.resource import METHODS, PERIODS, SHEAR_KINDS

Figures = dict[str, Any]


@dataclass(frozen=True)
class TextTable:
    title: str
    headings: list[str]
    rows: list[list[str]]
    about: str = ""


def _text(value: float | None, style: str, unit: str = "") -> str:
    return "–" if value is None or value != value else f"{value:{style}}{unit}"


def steps_table(steps: list[Figures]) -> TextTable:
    rows = []
    for before, step in zip([None, *steps], steps, strict=False):
        change = 100 * (step["mean"] / before["mean"] - 1) if before and before["mean"] and step["mean"] else None
        rows.append(
            [step["step"].capitalize(), _text(step["mean"], ".3f"), _text(change, "+.2f", " %") if before else ""]
        )
    return TextTable("Mean speed", ["After", "m/s", "Change"], rows)


def sources_table(fill: Figures) -> TextTable:
    rows = [
        [
            row["source"],
            f"{row['pairs']:,}",
            _text(row["r2"], ".4f"),
            f"refused: {row['refused']}" if row["refused"] else f"{row['records']:,}",
        ]
        for row in fill["sources"]
    ]
    return TextTable("Sources, in the order in which they are tried", ["Source", "Pairs", "R²", "Records filled"], rows)


def hiding_table(fill: Figures) -> TextTable:
    test = fill["hiding_test"]
    lengths = [length for length, count in test["stretches"].items() if count]
    rows = [
        [source, *(_text(errors[length], ".2f") for length in lengths)] for source, errors in test["errors"].items()
    ]
    rows.append(["Stretches hidden", *(str(test["stretches"][length]) for length in lengths)])
    about = "Measured stretches are hidden in turn, and filled. "
    about += "This is the RMS error of a stretch's mean, in % of the whole mean."
    return TextTable("The hiding test", ["Source", *lengths], rows if lengths else [], about)


def shear_table(hub: Figures) -> TextTable:
    biases = hub["top_bias_percent"]
    rows = [
        [name, _text(hub["means"][kind], ".3f"), _text(biases.get(kind), "+.2f", " %")]
        for kind, name in SHEAR_KINDS.items()
    ]
    heights = ", ".join(f"{height:g}" for height in hub["heights"])
    about = f"The exponent is {hub['exponent']:.3f} overall, from {hub['records']:,} records at {heights} m."
    if hub["roughness"] is not None:
        about += f" The log law's roughness is {hub['roughness']:.2g} m."
    if not biases:
        about += " With a third height, the top one would be predicted from the others as a test."
    return TextTable("Kinds of shear", ["Exponent", f"At {hub['height']:g} m", "Top height predicted"], rows, about)


def methods_table(long_term: Figures) -> TextTable:
    def fit_of(row: Figures) -> tuple[object, ...]:
        return row["method"], row["period"], row["by_sector"]

    rows = [
        [
            f"{'▸ ' if fit_of(row) == fit_of(long_term) else ''}{METHODS[row['method']]}",
            "Hour, by sector" if row["by_sector"] else PERIODS[row["period"]],
            f"{row['n']:,}",
            *(_text(None if row["by_sector"] else row[key], ".3f") for key in ("slope", "intercept")),
            _text(row["r2"], ".3f"),
            _text(row["mean"], ".3f"),
            *(_text(row[key], ".2f", " %") for key in ("hold_out", "uncertainty_percent")),
        ]
        for row in long_term["methods"]
    ]
    headings = ["Method", "Means of", "Pairs", "Slope", "Intercept", "R²", "Long term", "Hold-out", "Uncertainty"]
    about = (
        "The hold-out is the error of a month's mean when the other months predict it. The uncertainty is one standard "
        "deviation, and leaves out the instruments, the shear and the future climate. "
        "R² says nothing of which period is best."
    )
    return TextTable(f"Fits to {long_term['reference']}", headings, rows, about)


def reference_sentence(long_term: Figures) -> str:
    years, trend = list(long_term["annual_means"]), long_term["trend"]
    text = f"{long_term['reference']} has a mean of {long_term['reference_mean']:.2f} m/s."
    if long_term["variability_percent"]:
        text += f" Its years {years[0]} to {years[-1]} vary by {long_term['variability_percent']:.1f} %."
    if trend:
        significant = "significant" if trend["is_significant"] else "not significant"
        text += f" Their trend is {trend['percent_a_decade']:+.1f} % a decade, which is {significant}."
    if recent := long_term["recent_years"]:
        text += (
            " The site's mean is "
            + ", ".join(f"{mean:.3f} over the last {n} years" for n, mean in recent.items())
            + "."
        )
    return text


def measured_sentence(measured: Figures) -> str:
    text = (
        f"{measured['records']:,} records are measured and valid, which is {measured['percent']:.1f} % of the period."
    )
    if measured["mean_of_monthly_means"] is None:
        return f"{text} A mean of monthly means needs all twelve months."
    return f"{text} Their mean of monthly means is {measured['mean_of_monthly_means']:.3f} m/s."


def density_sentence(density: Figures) -> str:
    text = f"The air's density is {density['at_height']:.3f} kg/m³ at {density['height']:g} m"
    text += f", from {density['records']:,} records."
    return " ".join([text, f"At the thermometer it is {density['measured']:.3f}.", *density["notes"]])


def turbulence_sentence(turbulence: Figures) -> str:
    at_15 = next((row for row in turbulence["bins"] if row["speed"] == 15), None)
    remote = " This is a lidar's or sodar's turbulence, which is not a cup's." if turbulence["is_remote"] else ""
    if at_15 is None:
        return f"{turbulence['sensor']} has too few records at 15 m/s for a representative turbulence.{remote}"
    return (
        f"At 15 m/s, {turbulence['sensor']} has a representative intensity of {at_15['representative']:.3f}. "
        f"Its mean is {at_15['mean']:.3f}, and its 90th percentile {at_15['p90']:.3f}.{remote}"
    )


def verification_tables(height: Figures) -> list[TextTable]:
    filters = [["Both have a record", f"{height['concurrent']:,}"]]
    filters += [[f"Less those {row['filter']}", f"{-row['removed']:,}"] for row in height["filters"]]
    fits = [
        [name, f"{fit['n']:,}", *(_text(fit[key], ".4f") for key in ("k", "k_r2", "slope", "intercept", "r2"))]
        for name, fit in (("4 to 16 m/s", height), ("Over 2 m/s", height["over_2"]))
    ]
    about = "The two have no direction near this height."
    if direction := height["direction"]:
        about = (
            f"Direction: slope {direction['slope']:.3f}, mean difference {direction['mean_difference']:+.1f}°, "
            f"R² {direction['r2']:.4f}, from {direction['n']:,} pairs. "
            f"{direction['reversals']:,} reversals are left out."
        )
    verdicts = [[row["name"], row["verdict"] or "no verdict", row["why"]] for row in height["criteria"]]
    return [
        TextTable("Filters", ["Records", "Number"], [*filters, ["Pairs", f"{height['n']:,}"]]),
        TextTable("Regressions", ["Speeds", "Pairs", "Through 0", "R²", "Slope", "Intercept", "R²"], fits, about),
        TextTable("Acceptance", ["Criteria", "Verdict", "Why"], verdicts),
    ]


def bins_table(height: Figures) -> TextTable:
    keys = (("deviation_percent", "+.2f"), ("standard_error_percent", ".2f"), ("cup_uncertainty_percent", ".2f"))
    rows = [
        [f"{row['speed']:.1f}", f"{row['n']:,}", *(_text(row[key], style) for key, style in keys)]
        for row in height["bins"]
    ]
    return TextTable("Bins", ["m/s", "Pairs", "Deviation (%)", "Standard error (%)", "Cup's uncertainty (%)"], rows)
