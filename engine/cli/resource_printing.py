"""Prints the resource chain and a verification."""

from typing import Any

from engine.analysis.resource import tables
from engine.cli.printing import console, table
from engine.model.wording import WARNING


def _print(text_table: tables.TextTable, words: int = 1) -> None:
    """The first so many columns are words, and the rest numbers."""
    rows = table(*text_table.headings, right=tuple(text_table.headings[words:]))
    for row in text_table.rows:
        rows.add_row(*row)
    if text_table.rows:
        console().print(f"\n{text_table.title}", rows, *filter(None, [text_table.about]), sep="\n")


def print_resource(summary: dict[str, Any]) -> None:
    out = console()
    out.print(f"{summary['series']}{' (synthetic data)' if summary['synthetic'] else ''}")
    for warning in summary["warnings"]:
        out.print(f"{WARNING}{warning}")
    _print(tables.steps_table(summary["steps"]))
    out.print(tables.measured_sentence(summary["measured"]))
    if "fill" in summary:
        _print(tables.sources_table(summary["fill"]))
        _print(tables.hiding_table(summary["fill"]))
    if "means" in summary.get("hub", {}):
        _print(tables.shear_table(summary["hub"]))
    elif "hub" in summary:
        out.print(f"The hub is at {summary['hub']['height']:g} m, and no shear was measured for it.")
    if "long_term" in summary:
        _print(tables.methods_table(summary["long_term"]), words=2)
        out.print(tables.reference_sentence(summary["long_term"]))
    out.print()
    if "density" in summary:
        out.print(tables.density_sentence(summary["density"]))
    if "turbulence" in summary:
        out.print(tables.turbulence_sentence(summary["turbulence"]))


def print_verification(result: dict[str, Any]) -> None:
    out = console()
    out.print(f"{result['lidar']} against {result['mast']}{' (synthetic data)' if result['synthetic'] else ''}")
    for warning in result["warnings"]:
        out.print(f"{WARNING}{warning}")
    for height in result["heights"]:
        out.print(f"\nAt {height['height']:g} m: {height['lidar_sensor']} against {height['mast_sensor']}")
        filters, regressions, acceptance = tables.verification_tables(height)
        for text_table in (filters, regressions, tables.bins_table(height)):
            _print(text_table)
        _print(acceptance, words=3)
    out.print(result["note"])
