"""The part of `TowerFile` that corrects values and regroups sensors."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from engine.api.paths import AnyPath, current_user
from engine.api.tower_reader import TowerReader
from engine.edits import correcting, regrouping
from engine.edits.history import for_new_qc, with_history
from engine.model.override import Override, describe_period, to_json
from engine.model.progress import Progress, no_progress
from engine.model.time import Moment, to_seconds
from engine.model.tower import Tower
from engine.pipeline.saving import save_change


class TowerMender(TowerReader):
    def correct(
        self,
        sensors: str | Iterable[str] = (),
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        reason: str,
        logger: tuple[float, float] | None = None,
        certificate: tuple[float, float] | None = None,
        scale: float | None = None,
        add: float | None = None,
        turn: float | None = None,
        declination: float | None = None,
        shift: str | None = None,
        comment: str = "",
        author: str | None = None,
        preview: bool = False,
        progress: Progress = no_progress,
    ) -> dict[str, Any]:
        """Correct values or times, and run the checks again. The logged values stay, and `undo` takes it back.

        Give one kind of correction.

        Parameters
        ----------
        sensors : str or list of str
            The ids of the sensors. A shift takes none. A declination takes every vane and boom unless some are named.
        start, end : str or datetime, optional
            The period, which includes its start and not its end. An open end holds for later imports too.
        reason : str
            Why, in a few words.
        logger, certificate : pair of float, optional
            The slope and offset that the logger used, and those of the calibration.
        scale, add : float, optional
            Multiply by the one and then add the other, in m/s, °C, % or hPa.
        turn : float, optional
            The degrees to add to a vane's directions.
        declination : float, optional
            The degrees that magnetic north lies east of true north. It turns vanes and booms.
        shift : str, optional
            Move the records of all sensors by whole steps, such as "1h" later or "-10min" earlier.
        comment : str
            Anything more that colleagues should know.
        author : str, optional
            The name for the log. By default it is your login.
        preview : bool
            Only work out the effect, and save nothing.
        progress : callable, optional
            It is called with the name of a stage and the share of it that is done.

        Returns
        -------
        dict
            The content of `mastqc correct --json`: the `entry`, with the fields of `Override`; a `description` of it;
            whether it is `applied`; `notes`; and `effects`. That has for each `sensor` the number of `records` that
            are corrected, and its `mean_before` and `mean_after` in `unit`, over all records that have not failed.

        Examples
        --------
        >>> (effect,) = tower.correct("Spd140m", scale=1.5, reason="Wrong slope")["effects"]
        >>> round(effect["mean_after"] / effect["mean_before"], 3)
        1.5
        """
        correction = correcting.requested_correction(
            logger=logger,
            certificate=certificate,
            scale=scale,
            add=add,
            turn=turn,
            declination=declination,
            shift=shift,
        )
        ids = [sensors] if isinstance(sensors, str) else list(sensors)
        details = {"reason": reason, "comment": comment, "author": author or current_user()}

        def entries(tower: Tower) -> list[Override]:
            return [correcting.new_correction(tower, correction, ids, start, end, **details)]

        outcome = self._store.read(lambda tower: _outcome(tower, entries(tower)[0]))
        if preview:
            return outcome
        (entry,) = self._save_with_checks(entries, progress)
        return outcome | {"entry": to_json(entry), "applied": True}

    def correct_from_metadata(
        self, meta: AnyPath, *, apply: bool = False, author: str | None = None, progress: Progress = no_progress
    ) -> list[dict[str, Any]]:
        """List the corrections that a Task 43 file implies, by date. They are applied only on request.

        Do not apply them to data that another program has corrected already.

        Parameters
        ----------
        meta : path
            A Task 43 JSON file.
        apply : bool
            Apply those that the tower does not have yet.
        author : str, optional
            The name for the log. By default it is your login.
        progress : callable, optional
            It is called with the name of a stage and the share of it that is done.

        Returns
        -------
        list of dict
            Each is like the result of `correct`. One that the tower had already is `applied`, and has no `effects`.

        Examples
        --------
        >>> tower.export("mast.json", "task43")[0][:16]
        'Its column names'
        >>> tower.correct_from_metadata("mast.json")
        []
        """
        from engine.readers.metadata import read_metadata

        metadata = read_metadata(Path(meta), self.path.stem)

        def implied(tower: Tower) -> list[Override]:
            return correcting.implied_corrections(tower, metadata, author or current_user())

        def outcome(tower: Tower, entry: Override) -> dict[str, Any]:
            if correcting.is_applied(tower, entry):
                return _described(entry) | {"applied": True, "notes": ["The tower has this already."], "effects": []}
            return _outcome(tower, entry)

        outcomes = self._store.read(lambda tower: [outcome(tower, entry) for entry in implied(tower)])
        if apply:
            saved = self._save_with_checks(
                lambda tower: [entry for entry in implied(tower) if not correcting.is_applied(tower, entry)], progress
            )
            for new, entry in zip([row for row in outcomes if not row["applied"]], saved, strict=False):
                new |= {"entry": to_json(entry), "applied": True}
        return outcomes

    def join_sensors(self, kept: str, other: str, *, author: str | None = None) -> None:
        """Make one sensor of two that followed each other, as when a column was renamed. Their overrides stay.

        Parameters
        ----------
        kept, other : str
            The ids of the two. The first is the id of the joined sensor. They must agree wherever both have a value.
        author : str, optional
            The name for the log. By default it is your login.

        Examples
        --------
        >>> tower.split_sensor("Spd40m", "2020-01-02", "NewCup")
        >>> tower.join_sensors("Spd40m", "NewCup")
        >>> "NewCup" in tower.sensors
        False
        """
        self._regroup(lambda tower: regrouping.joined(tower, kept, other, author or current_user()))

    def split_sensor(self, sensor: str, at: Moment, name: str | None = None, *, author: str | None = None) -> None:
        """Make a new sensor of the records from a date on. Their overrides go with them.

        Parameters
        ----------
        sensor : str
            The sensor's id.
        at : str or datetime
            When the new sensor starts.
        name : str, optional
            The new sensor's id. By default it is the old one with "_2".
        author : str, optional
            The name for the log. By default it is your login.

        Examples
        --------
        >>> tower.split_sensor("Spd40m", "2020-01-02")
        >>> int(tower.cleaned().Spd40m_2.count())
        288
        """
        self._regroup(lambda tower: regrouping.split(tower, sensor, to_seconds(at), name, author or current_user()))

    def _regroup(self, change: Callable[[Tower], Tower], progress: Progress = no_progress) -> None:
        def regrouped(tower: Tower) -> Tower:
            correcting.require_mast(tower)
            tower = change(tower)
            return for_new_qc(with_history(tower, tower.log[-1].reason))

        save_change(self._store, regrouped, progress)

    def _save_with_checks(
        self, make_entries: Callable[[Tower], Sequence[Override]], progress: Progress = no_progress
    ) -> list[Override]:
        """For entries that change the working values. They reach the file together with the new results."""
        saved: list[Override] = []

        def change(tower: Tower) -> Tower:
            entries = make_entries(tower)
            changed = correcting.with_entries(tower, entries)
            saved[:] = changed.log[len(tower.log) : len(tower.log) + len(entries)]
            return changed

        save_change(self._store, change, progress)
        return saved


def _described(entry: Override) -> dict[str, Any]:
    return {"entry": to_json(entry), "description": describe_period(entry)}


def _outcome(tower: Tower, entry: Override) -> dict[str, Any]:
    effects, notes = correcting.effects(tower, entry)
    return _described(entry) | {"applied": False, "notes": notes, "effects": [asdict(effect) for effect in effects]}
