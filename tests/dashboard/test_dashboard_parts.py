"""Parts of the dashboard that need no browser."""

import random
import shutil
from io import BytesIO
from types import SimpleNamespace
from zipfile import ZipFile

import pytest

from dashboard.login import page_after_login
from dashboard.views import address, transfer
from dashboard.views.messages import InOrder
from dashboard.views.transfer import File
from dashboard.views.visit import Visit
from engine import MastQCError
from tests.helpers import ROOT


@pytest.mark.parametrize("asked", ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org", ""])
def test_a_login_leads_to_no_other_site(asked):
    assert page_after_login(asked) == "/"


def test_a_login_leads_back_to_the_link():
    assert page_after_login("/?tower=a%20b.nc&from=2020-01-01T00:00") == "/?tower=a%20b.nc&from=2020-01-01T00:00"


def test_a_large_download_is_zipped_and_one_that_stays_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(transfer, "LARGEST_DOWNLOAD", 1000)
    assert transfer.fit_for_download(File("a.csv", b"1," * 500)) == ("a.csv", b"1," * 500, ())
    name, content, _ = transfer.fit_for_download(File("a.csv", b"1," * 5000))
    assert (name, ZipFile(BytesIO(content)).read("a.csv")) == ("a.csv.zip", b"1," * 5000)
    with pytest.raises(MastQCError, match="mastqc export"):
        transfer.fit_for_download(File("a.nc", random.Random(0).randbytes(5000)))


def test_the_address_follows_a_screen_at_once_and_a_window_when_it_is_at_rest(monkeypatch):
    location = SimpleNamespace(search="")
    monkeypatch.setattr(address, "pn", SimpleNamespace(state=SimpleNamespace(location=location)))
    page = address.Address({"screen": "Timeline"})
    page.show({"screen": "Timeline"})
    page.poll()
    for moment in ("10:00", "11:00"):
        page.show({"screen": "Timeline", "from": moment})
        page.poll()
    assert location.search == ""
    page.poll()
    assert location.search == "?screen=Timeline&from=11:00"
    page.show({"screen": "Atlas", "sensors": "a&b,c"})
    assert location.search == "?screen=Atlas&sensors=a%26b,c"


@pytest.mark.parametrize("seed", range(5))
def test_requests_are_received_as_they_were_sent_however_they_arrive(seed):
    component, received, numbers = InOrder(), [], list(range(8))
    component.receive = received.append
    random.Random(seed).shuffle(numbers)
    for number in numbers:
        component._handle_msg({"sender": "a", "number": number, "request": number})
    assert received == list(range(8))


def test_a_visit_opens_no_tower_outside_its_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("panel.state.on_session_destroyed", lambda callback: None)
    outside = shutil.copy(next((ROOT / "sample_data").glob("*.nc")), tmp_path / "private.nc")
    (tmp_path / "served").mkdir()
    visit = Visit(tmp_path / "served", read_only=True)
    for name in ("../private.nc", str(outside)):
        visit.open(name, {})
        assert visit.state is None
        assert visit.unopened.startswith("There is no tower '")
