"""What `mastqc compare` prints."""

from collections import Counter
from typing import Any

from rich.text import Text

from engine.analysis.atlas.scorecard import assumption, describe, what_to_download
from engine.cli.printing import console, table
from engine.model.tower import Tower
from engine.model.wording import listed

_NUMBERS = {
    "Slope": ("slope", ".4f"),
    "Intercept": ("intercept", ".3f"),
    "R²": ("r2", ".4f"),
    "Bias": ("bias", "+.3f"),
    "σ": ("bias_std", ".3f"),
    "RMSE": ("rmse", ".3f"),
}


def warnings(rows: list[dict[str, Any]]) -> list[str]:
    """For each atlas, the warning about the time shift that most series show."""
    found = []
    for atlas in dict.fromkeys(row["atlas"] for row in rows):
        atlas_rows = [row for row in rows if row["atlas"] == atlas and row["best_shift_hours"] is not None]
        if atlas_rows and (shift := Counter(row["best_shift_hours"] for row in atlas_rows).most_common(1)[0][0]):
            found.append(f"Warning: {next(row['warning'] for row in atlas_rows if row['best_shift_hours'] == shift)}")
    return found


def _components(row: dict[str, Any]) -> str:
    each = (
        f"{axis.upper()} correlation {row[f'{axis}_correlation'] or 0:.2f}, RMSD {row[f'{axis}_rmsd']:.2f} m/s"
        for axis in "uv"
    )
    return f"{row['atlas']} along the track: {'; '.join(each)}."


def print_comparison(tower: Tower, rows: list[dict[str, Any]]) -> None:
    out = console()
    for name, atlas in tower.atlases.items():
        out.print(
            Text.assemble((name, "bold"), f": {' '.join([describe(tower, atlas), *atlas.notes])}"), soft_wrap=True
        )
    numbers = ("Height", "Hours", *_NUMBERS)
    scores = table("Series", "Atlas", *numbers, "Within ±", right=numbers)
    notes: dict[str, list[str]] = {}
    for row in rows:
        height = "?" if row["height"] is None else f"{row['height']:g} m"
        cells = ["-" if row[key] is None else format(row[key], style) for key, style in _NUMBERS.values()]
        within = "-"
        if row["within_uncertainty"] is not None:
            within = f"{'yes' if row['within_uncertainty'] else 'no'}, {row['uncertainty']:.2f}"
        scores.add_row(row["sensor"], row["atlas"], height, f"{row['n']:,}", *cells, within)
        if row["note"]:
            notes.setdefault(f"{row['atlas']}: {row['note']}", []).append(row["sensor"])
    out.print("", scores, "", sep="\n")
    has_dowa = any(atlas.kind == "DOWA" for atlas in tower.atlases.values())
    for line in filter(
        None,
        [
            "Speeds are in m/s. Bias is measurement minus atlas; the regression has the measurement as x.",
            assumption(rows),
            *(_components(row) for row in rows if row.get("u_correlation") and row["sensor"] == "true_speed"),
            *(f"{note} ({listed(ids, 3)})." for note, ids in notes.items()),
            what_to_download(tower.position) if tower.position and not has_dowa else "",
            *warnings(rows),
        ],
    ):
        out.print(line, soft_wrap=True)
