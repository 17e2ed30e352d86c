"""Gives the stored columns the roles that metadata have for them, as if they had been imported with those."""

from dataclasses import replace
from itertools import pairwise

from engine.edits.regrouping import Key, Transfer, stamp_of, transferred
from engine.model.origin import Role
from engine.model.tower import Tower
from engine.readers.metadata import Metadata

EARLIEST, LATEST = -(2**62), 2**62


def remapped(tower: Tower, metadata: Metadata, author: str) -> Tower:
    """A sensor that the metadata only call by another name keeps its id, since links and scripts may use it."""
    stored = _by_column([role for role in tower.origin.columns if role.sensor in tower.sensors])
    asked = _by_column([role for role in metadata.columns if role.chosen and role.sensor and role.column])
    asked = {column: roles for column, roles in asked.items() if column in stored}
    ids = _ids(tower, stored, asked)
    transfers = []
    for column, roles in asked.items():
        edges = sorted({EARLIEST, LATEST, *_dates(roles), *_dates(stored[column])})
        for since, until in pairwise(edges):
            old, new = _key_at(stored[column], since), _key_at(roles, since)
            if old and old in tower.series and new and (ids[new[0]], new[1]) != old:
                period = (None if date in (EARLIEST, LATEST) else date - stamp_of(tower, 0) for date in (since, until))
                transfers.append(Transfer(old, (ids[new[0]], new[1]), *period))
    transfers = _of_own_column(tower, transfers, stored, asked)
    if not transfers:
        return tower
    # A statistic that the metadata do not mention stays with its mean.
    named = {_key(role) for column in asked for role in stored[column]}
    for transfer in [transfer for transfer in transfers if transfer.source[1] == transfer.target[1] == "mean"]:
        rest = [key for key in tower.series if key[0] == transfer.source[0] and key not in named]
        transfers += [replace(transfer, source=key, target=(transfer.target[0], key[1])) for key in rest]
    new_sensors = {
        transfer.target[0]: replace(tower.sensors[transfer.source[0]], id=transfer.target[0], label="")
        for transfer in sorted(transfers, key=lambda transfer: transfer.target[1] == "mean")
        if transfer.target[0] not in tower.sensors
    }
    return transferred(tower, transfers, new_sensors, f"Regrouped the columns as {metadata.source} has them", author)


def _by_column(roles: list[Role]) -> dict[str, list[Role]]:
    grouped: dict[str, list[Role]] = {}
    for role in roles:
        grouped.setdefault(role.column.casefold(), []).append(role)
    return grouped


def _key(role: Role) -> Key:
    return role.sensor, role.statistic


def _is_dated(roles: list[Role]) -> bool:
    """As at import, dates count only for a column that has had several roles."""
    return len(set(map(_key, roles))) > 1


def _dates(roles: list[Role]) -> list[int]:
    return [date for role in roles for date in (role.since, role.until) if date] if _is_dated(roles) else []


def _key_at(roles: list[Role], stamp: int) -> Key | None:
    if not _is_dated(roles):
        return _key(roles[0])
    # Before its first date a column has its first role, and in a pause its last, so that no value is left behind.
    in_order = sorted(roles, key=lambda role: role.since or EARLIEST)
    begun = [role for role in in_order if (role.since or EARLIEST) <= stamp]
    return _key(begun[-1] if begun else in_order[0])


def _ids(tower: Tower, stored: dict[str, list[Role]], asked: dict[str, list[Role]]) -> dict[str, str]:
    """The id in the tower for each of the metadata's sensors."""
    ids = {}
    for name in {role.sensor for roles in asked.values() for role in roles}:
        means = [column for column, roles in asked.items() if (name, "mean") in map(_key, roles)]
        is_dated = any(_is_dated(asked[column]) for column in means)
        holders = [stored[column][-1].sensor for column in means if stored[column][-1].statistic == "mean"]
        ids[name] = holders[0] if holders and not is_dated and name not in tower.sensors else name
    return ids


def _of_own_column(
    tower: Tower, transfers: list[Transfer], stored: dict[str, list[Role]], asked: dict[str, list[Role]]
) -> list[Transfer]:
    """A series that several columns have filled cannot be parted again, and one split by height need not be."""
    kept = []
    for transfer in dict.fromkeys(transfers):
        feeding = [c for c, roles in stored.items() if not _is_dated(roles) and _key(roles[0]) == transfer.source]
        is_shared = len(feeding) > 1 and any(column not in asked for column in feeding)
        is_split_off = transfer.source[0].startswith(f"{transfer.target[0]}_at_")
        if not (is_shared or is_split_off):
            kept.append(transfer)
    return kept
