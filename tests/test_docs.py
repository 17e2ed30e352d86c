"""The manual's examples run, and its table of settings is the code's."""

import re
import tomllib

import pytest
import typer

import dashboard.cli
import engine
from docs.reference import settings_page
from engine import import_tower
from engine.checks.registry import CHECKS
from engine.sonic.settings import load_settings
from tests.helpers import ROOT, mastqc, write_table

PAGES = (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md"))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "mast.csv")
    names = {}
    for example in examples("commands.md", "python") + examples("tower-file.md", "python"):
        exec(example, names)
    assert (len(names["failed"]), int(names["stuck"].sum()), len(names["log"])) == (28, 10, 2)
    names["tower"].close()


def test_the_example_profiles_are_accepted(small):
    for example in examples("checks.md", "toml"):
        (small.parent / "site.toml").write_text(example, encoding="utf-8")
        assert "profile site.toml" in mastqc("qc", small, "--profile", small.parent / "site.toml").stdout


def test_the_example_metadata_is_applied(tmp_path):
    (tmp_path / "meta.toml").write_text(examples("import.md", "toml")[0], encoding="utf-8")
    rows = [f"2020-01-01 01:{minute}0,10,1,12.6" for minute in range(1, 6)]
    (tmp_path / "a.csv").write_text("\n".join(["Time,Ch1Avg,Ch1SD,Battery,Dir78m", *(f"{row},90" for row in rows)]))
    tower = import_tower(tmp_path / "a.csv", tmp_path / "a.nc", meta=tmp_path / "meta.toml")
    assert (list(tower.sensors), tower.sensors["Top"].height) == (["Top", "Dir78m"], 80)
    assert (str(tower.times[0]), tower.values("Top")[0]) == ("2020-01-01T00:00:00", pytest.approx(4.4704))


def test_the_example_sonic_profile_has_every_setting(tmp_path):
    (tmp_path / "site.toml").write_text(example := examples("sonic.md", "toml")[0], encoding="utf-8")
    assert set(vars(load_settings(tmp_path / "site.toml"))) - {"name"} == set(tomllib.loads(example)) - {"base"}


def test_the_manual_names_every_check_command_and_public_name_and_only_real_options():
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    public = [*engine.__all__, *(name for name in dir(engine.TowerFile) if not name.startswith("_"))]
    assert [name for name in public if f"{name}`" not in manual] == []
    described = page("checks.md") + page("sonic.md") + page("vessel.md")
    assert [check.name for check in CHECKS if f"`{check.name}`" not in described] == []
    commands = typer.main.get_command(dashboard.cli.app).commands
    assert [name for name in commands if f"`mastqc {name} " not in page("commands.md")] == []
    for name, rest in re.findall(r"mastqc ([a-z-]+) ([^`\n#]*)", manual):
        known = {option for own in commands[name].params for option in own.opts + own.secondary_opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", rest)) <= known


def test_every_link_leads_somewhere():
    for path in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / file if file else path
            assert target.is_file(), f"{path.name}: {file}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], path.name


def test_the_table_of_settings_is_the_codes():
    assert "| `fail_from` | 20 m/s | Step that fails |" in page("settings.md")
    assert page("settings.md") == settings_page(), "Run: make reference"


def test_no_table_cell_is_a_paragraph():
    for path in PAGES:
        rows = [line for line in path.read_text(encoding="utf-8").splitlines() if line.startswith("|")]
        assert [cell for row in rows for cell in row.split(" | ") if len(cell.split()) > 35] == [], path.name
