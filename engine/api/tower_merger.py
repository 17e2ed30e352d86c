"""The part of `TowerFile` that merges another copy in, and the words for its outcome."""

from pathlib import Path
from typing import Any

from engine.api.paths import AnyPath
from engine.api.tower_resource import TowerResource
from engine.edits.merging import Merge, merged_with_copy, merged_with_journal
from engine.model.errors import MastQCError
from engine.model.override import to_json
from engine.model.progress import Progress, no_progress
from engine.model.tower import Tower
from engine.model.wording import counted, listed
from engine.pipeline.saving import save_change
from engine.store import journal
from engine.store.file import Store


class TowerMerger(TowerResource):
    def merge(self, other: AnyPath, *, preview: bool = False, progress: Progress = no_progress) -> dict[str, Any]:
        """Bring in the overrides, undos, corrections and rules of another copy, and check again.

        Of two verdicts that conflict, the later counts, and the pair comes up in the review queue. Of two
        corrections of the same records, the earlier is undone.

        Parameters
        ----------
        other : path
            The other tower file, or a journal that has lost its tower file. It is not changed.
        preview : bool
            Only say what it would bring.
        progress : callable, optional
            It is given the share of the work that is done.

        Returns
        -------
        dict
            The content of `mastqc merge --json`: the new `entries`; the names of the new `rules`; `conflicts`, each
            with its `earlier` and its `later` entry; `notes`; and whether it was `applied`.

        Examples
        --------
        >>> copy = import_tower("mast.csv", "theirs.nc")
        >>> entry = copy.flag("T2m", "2020-01-02", "2020-01-03", verdict="fail", reason="Snow", author="colleague")
        >>> [entry["author"] for entry in tower.merge("theirs.nc")["entries"]]
        ['colleague']
        """
        path = Path(other)
        merges: list[Merge] = []

        def change(tower: Tower) -> Tower:
            merges.append(_with_other(tower, path))
            return merges[-1].tower

        if preview:
            self._store.read(change)
        else:
            save_change(self._store, change, progress)
        merge = merges[-1]
        return {
            "entries": [to_json(entry) for entry in merge.entries],
            "rules": [rule.name for rule in merge.rules],
            "conflicts": [{"earlier": to_json(earlier), "later": to_json(later)} for earlier, later in merge.conflicts],
            "notes": merge.notes,
            "applied": not preview,
        }


def _with_other(tower: Tower, path: Path) -> Merge:
    if path.suffix != ".journal":
        return Store(path).read(lambda other: merged_with_copy(tower, other, path.name))
    if not path.is_file():
        raise MastQCError(f"There is no journal {path}.")
    lines = journal.read(path)
    entries = [entry for _, edit in lines for entry in edit]
    return merged_with_journal(tower, {tower_id for tower_id, _ in lines}, entries, path.name)


def merge_sentence(outcome: dict[str, Any]) -> str:
    if not (outcome["entries"] or outcome["rules"]):
        return "The other copy has nothing that this tower lacks."
    brought = []
    if entries := outcome["entries"]:
        authors = listed(list(dict.fromkeys(entry["author"] for entry in entries)))
        brought.append(f"{len(entries):,} {'entry' if len(entries) == 1 else 'entries'} by {authors}")
    if outcome["rules"]:
        brought.append(counted(len(outcome["rules"]), "rule"))
    text = f"{'Merged' if outcome['applied'] else 'It would bring'} {' and '.join(brought)}."
    if conflicts := outcome["conflicts"]:
        text += f" That makes {counted(len(conflicts), 'conflict')}."
        if any(conflict["later"]["verdict"] != "correct" for conflict in conflicts):
            text += " Conflicting verdicts come first in the queue."
        if any(conflict["later"]["verdict"] == "correct" for conflict in conflicts):
            text += " Of two corrections of the same records, the earlier is undone."
    return text


def conflict_row(conflict: dict[str, Any]) -> tuple[str, ...]:
    """The sensors, the start, and what each side says."""
    pair = conflict["earlier"], conflict["later"]
    sensors = listed([sensor_id for sensor_id in pair[0]["sensors"] if sensor_id in pair[1]["sensors"]]) or "all"
    start = max(entry["start"] for entry in pair)[:16].replace("T", " ")
    said = (f"{entry['id']}: {entry['verdict']} by {entry['author']} ({entry['reason']})" for entry in pair)
    return sensors, "the start" if start.startswith("1800") else start, *said
