"""The half of `TowerFile` that only reads."""

import logging
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.atlas.collocation import Choice
from engine.analysis.atlas.scorecard import scorecard
from engine.analysis.flags.shadow import shadow_table
from engine.analysis.flags.tally import tally
from engine.analysis.records.series import cleaned
from engine.analysis.wind.uncertainty import uncertainty
from engine.api.paths import AnyPath
from engine.model.override import ALWAYS, FOREVER, Override
from engine.model.sensor import Sensor
from engine.model.time import Moment, format_duration, to_seconds
from engine.model.tower import Tower
from engine.model.wording import WARNING, counted
from engine.review import queue
from engine.review.final import final_flags
from engine.review.log import in_force, on_todays_clock, period
from engine.store.file import Store
from engine.store.journal import stray_note

if TYPE_CHECKING:
    import pandas
    import xarray

# The methods that give pandas or xarray objects import `labelled` when they are called, so that the commands start
# without those libraries.


class TowerReader:
    def __init__(self, path: AnyPath) -> None:
        self._store = Store(Path(path))
        for stray in self._store.stray_journals():
            logging.getLogger(__name__).warning("%s", stray_note(stray))

    def __repr__(self) -> str:
        return f"<TowerFile {self.path}>"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        tower = self._store.load()
        name = tower.name
        if tower.synthetic and "synthetic" not in name.lower():
            name += " (synthetic data)"
        facts = [
            tower.grid.describe(),
            f"{counted(tower.grid.size, 'record')} of {format_duration(tower.grid.step)}",
            f"profile {tower.profile['name']}",
            f"{counted(len(in_force(tower.log)), 'override')} in force",
        ]
        warnings = "".join(f"<p>{escape(note)}</p>" for note in tower.notes if note.startswith(WARNING))
        table = self.sensor_table().round(2).to_html(float_format="{:g}".format, na_rep="", border=0, col_space=70)
        return f"<div><p><b>{escape(name)}</b><br>{escape(', '.join(facts))}</p>{warnings}{table}</div>"

    @property
    def path(self) -> Path:
        """The tower file's absolute path.

        Examples
        --------
        >>> tower.path.name
        'mast.nc'
        """
        return self._store.path

    @property
    def sensors(self) -> Mapping[str, Sensor]:
        """Each `Sensor`, by its id.

        Examples
        --------
        >>> tower.sensors["Spd40m"].height
        40.0
        """
        return dict(self._store.load().sensors)

    @property
    def times(self) -> NDArray[np.datetime64]:
        """The start of each record, in UTC.

        Examples
        --------
        >>> str(tower.times[1])
        '2020-01-01T00:10:00'
        """
        return self._store.load().grid.times

    @property
    def log(self) -> tuple[Override, ...]:
        """Every override, correction and undo, oldest first, with its period as the clock is now.

        Examples
        --------
        >>> entry = tower.flag("Spd40m", "2020-01-02", "2020-01-03", verdict="fail", reason="Icing")
        >>> [entry.reason for entry in tower.log]
        ['Icing']
        """
        return tuple(on_todays_clock(self._store.load().log))

    def cleaned(self, sensors: str | Iterable[str] | None = None, *, drop: str = "suspect") -> "xarray.Dataset":
        """The cleaned data, with labels, in m/s, degrees, °C, % and hPa.

        Parameters
        ----------
        sensors : str or list of str, optional
            The ids of the sensors. By default, all.
        drop : str
            What becomes NaN: "none", "fail", or "suspect" for failed and suspect records.

        Returns
        -------
        xarray.Dataset
            On `time`, the start of each record in UTC. A sensor's mean is `<id>`, and its statistics are `<id>_min`,
            `<id>_max` and `<id>_std`. Each has the attributes `units` and `quantity`, and `height` and
            `boom_direction` where those are known. `.to_dataframe()` makes a pandas table of it.

        Examples
        --------
        >>> data = tower.cleaned()
        >>> data.T2m.units, round(float(data.T2m.mean()), 1)
        ('°C', 5.5)
        """
        from engine.api import labelled

        return self._store.read(
            lambda tower: labelled.cleaned_dataset(tower, labelled.chosen_sensors(tower, sensors), drop)
        )

    def flag_table(self, sensors: str | Iterable[str] | None = None) -> "pandas.DataFrame":
        """The final flag of each record in words, overrides included.

        Parameters
        ----------
        sensors : str or list of str, optional
            The ids of the sensors. By default, all.

        Returns
        -------
        pandas.DataFrame
            A row for each `time`, and a column for each sensor. Its categories are "not_evaluated", "pass",
            "suspect", "fail", "calm" and "missing".

        Examples
        --------
        >>> int(tower.flag_table()["Spd40m"].value_counts()["fail"])
        10
        """
        from engine.api import labelled

        return self._store.read(lambda tower: labelled.flag_table(tower, labelled.chosen_sensors(tower, sensors)))

    def sensor_table(self) -> "pandas.DataFrame":
        """Each sensor's mean, and how much of it is missing or flagged. A notebook shows this for a tower.

        Returns
        -------
        pandas.DataFrame
            A row for each sensor, with its `quantity`, `height` in metres, and `unit`; its `mean` without failed and
            suspect records, which for a direction is that of unit vectors; `valid_percent` of all records; and
            `suspect_percent` and `fail_percent` of the valid ones.

        Examples
        --------
        >>> float(tower.sensor_table().loc["Spd40m", "fail_percent"].round(1))
        2.3
        """
        from engine.api import labelled

        return self._store.read(labelled.sensor_table)

    def event_table(self) -> "pandas.DataFrame":
        """The review queue as a table, with the weightiest event first.

        Returns
        -------
        pandas.DataFrame
            A row for each `rank`, with `kind`, `status`, `start`, `end`, `sensors`, `size`, `size_unit`, `records`,
            `mean_speed_change_percent` and `why`, as `events` describes them. The times are UTC.

        Examples
        --------
        >>> tower.event_table().query("kind == 'stuck sensor'").records.tolist()
        [10]
        """
        from engine.api import labelled

        return labelled.event_table(self.events())

    def monthly_means(self, *, drop: str = "suspect") -> "pandas.DataFrame":
        """The mean of each speed sensor in each month, in m/s.

        Parameters
        ----------
        drop : str
            What to leave out: "none", "fail", or "suspect" for failed and suspect records.

        Returns
        -------
        pandas.DataFrame
            A row for each `month` in UTC, and a column for each speed sensor.

        Examples
        --------
        >>> float(tower.monthly_means().loc["2020-01", "Spd140m"].round())
        8.0
        """
        from engine.api import labelled

        return self._store.read(lambda tower: labelled.monthly_means(tower, drop))

    def comparison_table(self, *, drop: str = "suspect", interpolation: str = "spline") -> "pandas.DataFrame":
        """The comparison with the attached atlases, as a table.

        Parameters
        ----------
        drop, interpolation : str
            As for `compare`.

        Returns
        -------
        pandas.DataFrame
            A row for each `atlas` and `sensor`. Its columns are the other keys of `compare`.

        Examples
        --------
        >>> tower.attach_atlases({"Model": "atlas_140m.csv"})
        >>> int(tower.comparison_table().loc[("Model", "Spd140m"), "n"])
        72
        """
        import pandas

        return pandas.DataFrame(self.compare(drop=drop, interpolation=interpolation)).set_index(["atlas", "sensor"])

    def values(self, sensor: str, statistic: str = "mean", *, drop: str = "none", logged: bool = False) -> NDArray[Any]:
        """One series as a plain array, with its corrections, in the file's units: m/s, degrees, K, % and Pa.

        Parameters
        ----------
        sensor : str
            The sensor's id.
        statistic : str
            "mean", "min", "max" or "std".
        drop : str
            What becomes NaN: "none", "fail", or "suspect" for failed and suspect records.
        logged : bool
            Give the values as they were logged, without corrections and with nothing left out.

        Returns
        -------
        numpy.ndarray
            A copy, with a value for each of `times`, and NaN where there is none.

        Examples
        --------
        >>> tower.values("Spd40m")[100:102].tolist(), tower.values("Spd40m", drop="fail")[100:102].tolist()
        ([7.0, 7.0], [nan, nan])
        """
        if logged:
            return self._store.read(lambda tower: tower.logged(sensor, statistic).copy())
        return self._store.read(lambda tower: cleaned(tower, sensor, drop, statistic))

    def flags(self, sensor: str) -> NDArray[np.int8]:
        """The final flags of one sensor, overrides included.

        Parameters
        ----------
        sensor : str
            The sensor's id.

        Returns
        -------
        numpy.ndarray
            The `Flag` for each of `times`.

        Examples
        --------
        >>> Flag(tower.flags("Spd40m")[100]).word
        'fail'
        """
        return self._store.read(lambda tower: final_flags(tower, sensor))

    def summary(self) -> dict[str, Any]:
        """What was flagged, by sensor and check. It is the content of `mastqc info --json`.

        Returns
        -------
        dict
            `name`; `synthetic`; `start` and `end` in ISO form; `step_seconds`; the number of `records`; `position` as
            latitude and longitude, or None; the name of the `profile`; the number of `overrides` in force;
            `utc_offsets` by file; the `notes` of import; and `sensors`.

            Each of `sensors` has its `id`, `quantity`, `height`, `boom` and `statistics`; in `flags`, the number of
            records by flag; the number that are `overridden`; the checks' `remarks`; and `checks`. That gives for
            each check the number of records that are `fail`, `suspect` and `untested`, and `why` by outcome.

        Examples
        --------
        >>> [sensor["flags"]["fail"] for sensor in tower.summary()["sensors"] if sensor["id"] == "Spd40m"]
        [10]
        """
        return self._store.read(tally)

    def events(self) -> list[dict[str, Any]]:
        """The review queue, with the weightiest event first. It is the content of `mastqc events --json`.

        Returns
        -------
        list of dict
            Each has its `rank` from 1; a `key` that lasts; its `status`, which is "open", "accepted" or "rejected";
            its `kind`; the checks' `verdict`; its `sensors` and `checks`, with the leading one first; `start` and
            `end`; its `episodes`, each with a start and an end; its `sector` of wind directions, or None; for a
            lasting fault the `size` by which the sensor reads too high, in `size_unit`; the leading sensor's number
            of `records`; the `mean_speed_change_percent` and the `coverage_percent` that leaving it out would cost;
            and `why`, in a sentence.

        Examples
        --------
        >>> [event["sensors"] for event in tower.events() if event["kind"] == "stuck sensor"]
        [['Spd40m']]
        """
        return self._store.read(lambda tower: queue.to_json(tower, queue.review_queue(tower)))

    def shadow(self) -> list[dict[str, Any]]:
        """Each cup's wake sectors. It is the content of `mastqc shadow --json`.

        Returns
        -------
        list of dict
            Each has the `sensor`, its `height` and `boom_direction`; the number of `records` in its wakes; why it
            is `untested`, or None; `warnings`; and `wakes`. A wake runs clockwise from `start` to `end`, and at its
            `deepest` direction the cup reads this `ratio` of the free wind.

        Examples
        --------
        >>> [(cup["sensor"], cup["wakes"]) for cup in tower.shadow()]
        [('Spd140m', []), ('Spd40m', [])]
        """
        return self._store.read(shadow_table)

    def uncertainty(self, sensor: str) -> dict[str, NDArray[Any]]:
        """The uncertainty of each record's statistics, after Quaeghebeur and Zaaijer (2020).

        Parameters
        ----------
        sensor : str
            The id of a sensor whose accuracy is known. The mean and the std also need its sampling rate.

        Returns
        -------
        dict of numpy.ndarray
            As far as they can be had, in the file's units: the uncertainty of the `mean`, `min`, `max` and `std`;
            `corrected_std`, without the instrument's own noise; and for a speed, `corrected_ti`.

        Examples
        --------
        >>> tower.update_sensor("Spd40m", accuracy_absolute=0.3, sampling_rate=1)
        >>> round(float(tower.uncertainty("Spd40m")["corrected_std"][0]), 3)  # The std is 0.5.
        0.4
        """
        return self._store.read(lambda tower: uncertainty(tower, sensor))

    def compare(self, *, drop: str = "suspect", interpolation: str = "spline") -> list[dict[str, Any]]:
        """Compare each speed series with each attached atlas. It is the content of `mastqc compare --json`.

        Parameters
        ----------
        drop : str
            What to leave out: "none", "fail", or "suspect" for failed and suspect records.
        interpolation : str
            "spline" or "linear", between the atlas's heights.

        Returns
        -------
        list of dict
            Speeds are in m/s, and what cannot be worked out is None. Each has the `atlas`, the `sensor`, its
            `height`, the `atlas_height` and the cell's `distance_km`; the number of hours `n`; `slope`, `intercept`
            and `r2`, with the measurement as x; `bias` as measurement minus atlas, `bias_std` and `rmse`;
            `direction_bias` and `direction_bias_std`; `measured_mean` and `atlas_mean`; the Weibull parameters by
            least squares, `measured_a`, `measured_k`, `atlas_a` and `atlas_k`, and by maximum likelihood,
            `measured_a_ml`, `measured_k_ml`, `atlas_a_ml` and `atlas_k_ml`; the measurement's `uncertainty`,
            `uncertainty_assumed`, and whether the bias is `within_uncertainty`, which needs equal heights; the
            `best_shift_hours` of the clock; `synthetic`; a `note` and a `warning`. A vessel's also have
            `u_correlation`, `v_correlation`, `u_rmsd` and `v_rmsd`.

        Examples
        --------
        >>> tower.attach_atlases({"Model": "atlas_140m.csv"})
        >>> round(tower.compare()[0]["bias"], 1)
        -0.5
        """

        def rows(tower: Tower) -> list[dict[str, Any]]:
            scores = scorecard(tower, Choice(drop=drop, interpolation=interpolation))
            if tower.kind != "vessel":
                return scores
            from engine.analysis.atlas.track import agreement, hourly_track

            hours = hourly_track(tower)
            return [row | agreement(hours, tower.atlases[row["atlas"]]) for row in scores]

        return self._store.read(rows)

    def export(
        self,
        output: AnyPath,
        format: str,
        *,
        start: Moment | None = None,
        end: Moment | None = None,
        drop: str | None = None,
        flags: bool = False,
        rounded: bool = False,
        sensor: str | None = None,
        series: str | None = None,
        units: bool = False,
        source_names: bool = False,
        logger_clock: bool = False,
    ) -> list[str]:
        """Write the tower, or a part of it, in another format.

        Parameters
        ----------
        output : path
            The file to write, or for "tall-tower" a new folder.
        format : str
            "csv", "netcdf", "tall-tower", "tab", "task43" or "log".
        start, end : str or datetime, optional
            The period, which includes its start and not its end.
        drop : str, optional
            "none", "fail" or "suspect". By default "csv" and "tab" leave out suspect and failed records, and
            "netcdf" leaves out none.
        flags : bool
            Give a CSV every value and its flag.
        rounded : bool
            Round a netCDF file's values to their uncertainty.
        sensor : str, optional
            The speed series of a "tab". By default it is the highest.
        series : str, optional
            "filled", "hub" or "long-term". A "csv", "netcdf" or "tab" then has that series, by the stored settings
            of `resource`, in place of the sensors.
        units, source_names, logger_clock : bool
            Give a CSV its units in the header, the column names of the source, or stamps as the logger writes them.

        Returns
        -------
        list of str
            Notes on what was written.

        Examples
        --------
        >>> notes = tower.export("first_day.csv", "csv", end="2020-01-02", drop="fail")
        """
        from engine import export

        def write(tower: Tower) -> list[str]:
            chosen: tuple[int, int] | None = None
            if series == "long-term" and (start or end):  # It reaches far beyond the tower's own records.
                chosen = to_seconds(start or ALWAYS), to_seconds(end or FOREVER)
            elif start is not None or end is not None:
                chosen = period(tower, start, end)
            choice = export.ExportChoice(
                period=chosen,
                drop=drop,
                flags=flags,
                rounded=rounded,
                series=sensor,
                derived=series,
                units=units,
                source_names=source_names,
                logger_clock=logger_clock,
            )
            return export.export(tower, format, Path(output), choice)

        return self._store.read(write)
