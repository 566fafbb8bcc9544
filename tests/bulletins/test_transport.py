"""A feed may answer in gzip or redirect, and its alarm speaks the reader's language."""

import gzip

import pytest

from stations.bulletins import tasks
from stations.bulletins.models import Bulletin, FeedState
from tests.bulletins.documents import tsunami
from tests.bulletins.servers import Answer, MoodyAgency, entry, feed


@pytest.fixture
def agency(settings, db):
    with MoodyAgency() as agency:
        settings.BULLETIN_FEED = agency.url
        yield agency


def zipped(content):
    return Answer(gzip.compress(content), headers=[("Content-Encoding", "gzip")])


def moved(to):
    return Answer(status=302, headers=[("Location", to)])


def test_a_feed_that_answers_only_in_gzip_is_read(agency):
    agency.files = {"/feed": zipped(feed(entry("a.cap"))), "/a.cap": zipped(tsunami())}
    tasks.poll()
    assert Bulletin.objects.count() == 1


def test_the_limit_is_on_what_it_unpacks_to(agency):
    agency.files = {"/feed": zipped(bytes(3 * 2**20))}
    tasks.poll()
    assert "2 MB" in FeedState.objects.get().problem


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_redirect_is_followed_only_within_the_allowed_hosts(agency, settings, is_listed):
    with MoodyAgency() as other:
        settings.BULLETIN_HOSTS = [other.host] if is_listed else []
        other.files = {"/c.cap": tsunami()}
        agency.files = {
            "/feed": feed(entry("a.cap")),
            "/a.cap": moved("/b.cap"),
            "/b.cap": moved(f"http://{other.host}/c.cap?key=SECRET"),
        }
        tasks.poll()
    missed = "".join(FeedState.objects.get().missed)
    assert (Bulletin.objects.exists(), bool(other.asked)) == (is_listed, is_listed)
    assert (other.host in missed) is not is_listed and "SECRET" not in missed


def test_a_circle_of_redirects_is_given_up(agency):
    agency.files = {"/feed": moved("/feed")}
    tasks.poll()
    assert (len(agency.asked), FeedState.objects.get().problem) == (6, "TooManyRedirects")


def test_an_alarms_cause_is_in_the_readers_language(agency, visit, wait):
    agency.files = {"/feed": feed(entry("a.cap", "甲"), entry("b.cap", "乙")), "/a.cap": b"<html/>"}
    tasks.poll()
    agency.files["/feed"] = b"<feed"
    wait(6)
    tasks.poll()
    client = visit()
    assert "not a CAP alert" in client.get("/bulletins/panel/").text
    client.cookies["django_language"] = "zh-hant"
    shown = client.get("/bulletins/panel/").text
    assert "甲: 內容不是報文" in shown and "XML 損毀或不完整" in shown
    assert "乙: 無法連上伺服器，或伺服器回應錯誤 (HTTP 404)" in shown
