"""What the tower file says about itself and its variables, in CF-1.11 and ACDD-1.3 terms."""

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from engine.model import origin
from engine.model.flags import CheckResults, Flag
from engine.model.levels import Level
from engine.model.sensor import Sensor
from engine.model.time import format_iso, now, to_datetime
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import QUANTITIES, Quantity
from engine.store.layout import SENSOR_NUMBERS, SENSOR_TEXTS, format_of, variable_name

_METHODS = {"mean": "mean", "min": "minimum", "max": "maximum", "std": "standard_deviation"}


def _given(**attributes: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in attributes.items()
        if value is not None and not (isinstance(value, str) and not value)
    }


def tower_attributes(tower: Tower) -> dict[str, Any]:
    what = "Synthetic data" if tower.synthetic else "Measurements"
    quantities = dict.fromkeys(
        QUANTITIES[s.quantity].label.lower() for s in tower.sensors.values() if s.quantity in QUANTITIES
    )
    first_origin, later_origin = origin.to_json(tower.origin)
    return _given(
        Conventions="CF-1.11, ACDD-1.3",
        title=tower.name,
        summary=f"{what} of {tower.name}, {tower.grid.describe()}, with quality flags and the log of overrides. "
        "Quality control has not altered any value.",
        keywords=", ".join(["met mast", "quality control", *quantities]),
        id=tower.id,
        source="synthetic: made by MastQC's generator" if tower.synthetic else "tower observation",
        institution=tower.institution,
        references="Ramon and Lledó (2019), The Tall Tower Dataset, technical note, Barcelona Supercomputing Center",
        time_coverage_start=format_iso(to_datetime(tower.grid.start)),
        time_coverage_end=format_iso(to_datetime(tower.grid.end)),
        time_coverage_resolution=f"PT{tower.grid.step}S",
        history="\n".join(tower.history),
        date_modified=format_iso(now()),
        mastqc_format=np.int32(format_of(tower)),
        mastqc_version=version("mastqc"),
        mastqc_kind=tower.kind,
        mastqc_sensors=" ".join(tower.sensors),
        mastqc_synthetic=np.int8(tower.synthetic),
        mastqc_sources=json.dumps(tower.sources),
        mastqc_import_notes=json.dumps(tower.notes),
        mastqc_origin=json.dumps(first_origin),
        mastqc_reading=json.dumps(later_origin),
        mastqc_surroundings=json.dumps(tower.surroundings),
        mastqc_rules=json.dumps([asdict(rule) for rule in tower.rules]),
        mastqc_profile=json.dumps(tower.profile),
        mastqc_resource=tower.resource and json.dumps(asdict(tower.resource)),
    )


def value_attributes(tower: Tower, sensor: Sensor, statistic: str) -> dict[str, Any]:
    info = QUANTITIES.get(sensor.quantity)
    what = f"{info.label} ({sensor.id})" if info else sensor.source_name or sensor.id
    is_temperature = sensor.quantity is Quantity.TEMPERATURE
    shared = _given(
        long_name=what if statistic == "mean" else f"{what}, {_METHODS[statistic].replace('_', ' ')}",
        units=info and info.stored_units,
        units_metadata=f"temperature: {'difference' if statistic == 'std' else 'on_scale'}" if is_temperature else "",
        cell_methods=f"time: {_METHODS[statistic]}" if info or statistic != "mean" else None,
        coverage_content_type="physicalMeasurement",
        coordinates=tower.position and "latitude longitude",
    )
    if statistic != "mean":
        return shared
    parts = ["flag", "fail", "suspect", "untested"]
    if (sensor.id, SOURCE_FLAG) in tower.series:
        parts.append(SOURCE_FLAG)
    booms = [(format_iso(until), direction) for until, direction in sensor.earlier_booms]
    earlier = [(format_iso(until), fact, value) for until, fact, value in sensor.earlier]
    return shared | _given(
        standard_name=info and info.standard_name,
        ancillary_variables=" ".join(variable_name(sensor.id, part) for part in parts),
        earlier_booms=json.dumps(booms) if booms else None,
        earlier_facts=json.dumps(earlier) if earlier else None,
        mounted=None if sensor.mounted else "no",
        declination=sensor.declination or None,
        **{name: getattr(sensor, name) for name in (*SENSOR_NUMBERS, *SENSOR_TEXTS)},
    )


def working_attributes(tower: Tower, sensor: Sensor, statistic: str) -> dict[str, Any]:
    """Like the combined series it has no standard name."""
    logged = value_attributes(tower, sensor, statistic)
    kept = {
        name: logged[name]
        for name in ("units", "units_metadata", "cell_methods", "coverage_content_type")
        if name in logged
    }
    return kept | {"long_name": f"{logged['long_name']}, with the log's corrections", "corrected_from": sensor.id}


def level_attributes(tower: Tower, level: Level) -> dict[str, Any]:
    """It has no standard name, so that a search by standard name finds only what was measured."""
    info = QUANTITIES[level.quantity]
    return _given(
        long_name=f"{info.label} at {level.height:g} m, combined from the unflagged and least disturbed sensors",
        units=info.stored_units,
        height=level.height,
        combined_from=" ".join(sensor.id for sensor in level.sensors),
        combined_by=tower.profile["combine"],
        coverage_content_type="physicalMeasurement",
    )


def flag_attributes(long_name: str) -> dict[str, Any]:
    return {
        "long_name": long_name,
        "standard_name": "quality_flag",
        "flag_values": np.array(list(Flag), np.int8),
        "flag_meanings": " ".join(flag.word for flag in Flag),
        "coverage_content_type": "qualityInformation",
    }


def result_attributes(results: CheckResults) -> dict[str, Any]:
    """What it takes, beside the bit fields and the log, to work the final flag out again."""
    return {
        "checks_applied": " ".join(results.applied),
        "remarks": json.dumps(results.remarks),
        "sectors": json.dumps([asdict(sector) for sector in results.sectors]),
        "diagnoses": json.dumps([asdict(diagnosis) for diagnosis in results.diagnoses]),
    } | _given(calm_below=results.calm_below)


def bit_attributes(sensor_id: str, results: CheckResults, outcome: str) -> dict[str, Any]:
    return {
        "long_name": f"Checks whose outcome for {sensor_id} is '{outcome}'",
        "standard_name": "quality_flag",
        "flag_masks": np.array([results.bit(check) for check in results.checks], results.bits[outcome].dtype),
        "flag_meanings": " ".join(results.checks),
        "reasons": json.dumps(results.reasons[outcome]),
        "coverage_content_type": "qualityInformation",
    }
