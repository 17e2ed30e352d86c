"""The manual's examples run, and its table of settings is the code's."""

import re

from engine.checks.registry import CHECKS
from tests.helpers import ROOT, mastqc, write_table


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


def test_the_table_of_settings_is_the_codes():
    def shown(value):
        return (
            f"{value:g}"
            if isinstance(value, float)
            else str(list(value) if isinstance(value, tuple) else value).lower()
        )

    expected = [
        f"| `{check.name}` | `{name}` | {f'{shown(value)} {setting.unit}'.strip()} | {setting.meaning} |"
        for check in CHECKS
        for name, value in check.defaults.items()
        for setting in [check.setting(name)]
    ]
    assert page("checks.md").split("| Check | Setting | Default | Meaning |")[1].splitlines()[2:] == expected
