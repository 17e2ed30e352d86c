"""A new user's first minutes. CI runs this on an installed wheel too, through MASTQC_COMMAND."""

from tests.helpers import mastqc, write_table


def test_the_samples_open_and_a_table_becomes_a_report(visit, serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "mast.csv")
    assert mastqc("import", "mast.csv", "-o", "mast.nc").returncode == 0
    assert mastqc("report", "mast.nc", "-o", "mast.html").returncode == 0
    visit((tmp_path / "mast.html").as_uri()).sees("What quality control changed")
    url = serve(MASTQC_HOME=tmp_path / "home")
    tab = visit(url).ready()
    tab.sees("synthetic data")
    tab.click("Atlas")
    tab.ready("DOWA")
