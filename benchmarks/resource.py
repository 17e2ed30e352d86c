"""The four kinds of shear and an hourly fit beside brightwind, on the synthetic offshore sample."""

import json
import subprocess
from pathlib import Path

import pandas as pd

from benchmarks.common import WORK, Rows, faster, peer_python, seconds
from engine.analysis.resource.chain import Resource
from engine.model.resource import SHEAR_KINDS, ResourceSettings
from engine.store.file import Store
from tests.helpers import ROOT

ROUNDS = 3


def resource() -> Rows:
    tower = Store(ROOT / "sample_data/synthetic_offshore.nc").load()
    cups = tuple(series.sensors[0].id for series in Resource(tower, ResourceSettings()).heights[:3])
    settings = ResourceSettings(sensor=cups[0], shear_from=cups, reference="Reanalysis", period="hour")
    chain = Resource(tower, settings)
    columns = {series.height: chain.cleaning.speeds(series) for series in chain.heights}
    pd.DataFrame(columns | {"direction": chain.direction}, tower.grid.times).to_csv(WORK / "mast.csv")
    reference = chain.long_term.reference
    pd.DataFrame({"speed": reference.speed}, reference.grid.times).to_csv(WORK / "reference.csv")
    script = Path(__file__).with_name("peer_brightwind.py")
    command = [peer_python("brightwind", "brightwind"), "-P", script, WORK / "mast.csv", WORK / "reference.csv"]
    theirs = json.loads(subprocess.check_output(command).splitlines()[-1])

    def shears() -> None:
        fit = Resource(tower, settings).shear
        for kind in SHEAR_KINDS:
            fit.exponents(kind)

    yield faster("The four kinds of shear", seconds(shears, ROUNDS), "brightwind, with its plots", theirs["shear"], 20)
    fit = seconds(lambda: Resource(tower, settings).prediction, ROUNDS)
    yield faster("An hourly fit, with its hold-out error", fit, "brightwind", theirs["fit"], 20)
