import pytest

from stations.bulletins import tasks
from stations.bulletins.models import Bulletin, FeedState
from stations.journal.models import Entry
from tests.bulletins.agency import Agency
from tests.bulletins.documents import lake, open_data, record, tsunami

QUIET = "The bulletin feed is quiet"
MISSED = "was not taken in"


@pytest.fixture
def agency(settings, db):
    with Agency() as agency:
        settings.BULLETIN_FEED = agency.url
        yield agency


def atom(*entries):
    listed = "".join(f"<entry><title>標題</title>{entry}</entry>" for entry in entries)
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{listed}</feed>'.encode()


def test_polling_is_off_by_default(panel):
    tasks.poll()
    assert not FeedState.objects.exists() and not panel().strip()


def test_open_data_is_taken_in_once(agency, wait, panel):
    for content in (open_data(), *[open_data(record())] * 2):
        agency.files["/feed"] = content
        tasks.poll()
        tasks.poll()
        wait(1)
    assert (len(agency.asked), Bulletin.objects.get().channel) == (3, "feed")
    assert "海嘯警報" in panel()


def test_atom_entries_are_fetched_once_or_read_where_they_are(agency, wait):
    enclosed = f"<content>{lake().decode().partition('?>')[2]}</content>"
    agency.files = {"/feed": atom('<link href="a.cap"/>', enclosed), "/a.cap": tsunami()}
    tasks.poll()
    wait(1)
    tasks.poll()
    assert agency.asked == ["/feed", "/a.cap", "/feed"]
    assert Bulletin.objects.count() == 2


def test_an_entry_that_fails_is_shown_once_and_tried_again(agency, wait, panel, visit):
    agency.files = {"/feed": atom('<link href="a.cap"/>', '<link href="b"/>'), "/b": b"<html/>"}
    tasks.poll()
    assert MISSED in panel() and "HTTP 503" in panel() and "not a CAP alert" in panel()
    visit().post("/feeds/acknowledge/")
    wait(1)
    tasks.poll()
    assert MISSED not in panel()
    agency.files["/a.cap"] = tsunami()
    wait(1)
    tasks.poll()
    assert Bulletin.objects.count() == 1 and agency.asked.count("/b") == 1


@pytest.mark.parametrize("allowed", [False, True])
def test_a_link_to_another_host_is_followed_only_if_it_is_listed(agency, settings, allowed):
    host = f"localhost:{agency.server_port}"
    settings.BULLETIN_HOSTS = [host] if allowed else []
    agency.files = {"/feed": atom(f'<link href="http://{host}/a.cap"/>'), "/a.cap": tsunami()}
    tasks.poll()
    assert ("/a.cap" in agency.asked, bool(FeedState.objects.get().missed)) == (
        allowed,
        not allowed,
    )


def test_a_failing_feed_is_asked_less_often_and_raises_one_alarm(agency, wait, panel, visit):
    asked = []
    for minute in range(12):
        tasks.poll()
        asked += [minute] * (len(agency.asked) - len(asked))
        assert (QUIET in panel()) == (minute >= 5)
        wait(1)
    assert asked == [0, 1, 3, 6, 10]
    assert Entry.objects.filter(kind="bulletin.feed_quiet").count() == 1
    assert "data-chime" in panel() and "KEY" not in panel() + visit("admin").get("/feeds/").text
    visit().post("/feeds/acknowledge/")
    assert QUIET in panel() and "data-chime" not in panel()
    agency.files["/feed"] = atom()
    wait(4)
    tasks.poll()
    assert QUIET not in panel() and Entry.objects.filter(kind="bulletin.feed_back").exists()


def test_the_alarm_shows_when_the_poller_itself_has_died(agency, wait, panel):
    agency.files["/feed"] = atom()
    tasks.poll()
    wait(6)
    assert QUIET in panel()


@pytest.mark.parametrize(
    ("content", "problem"),
    [(b"<html>Sign in</html>", "not a CAP alert"), (bytes(3 * 2**20), "2 MB")],
    ids=["page", "large"],
)
def test_an_answer_that_is_no_feed_is_a_failure(agency, content, problem):
    agency.files["/feed"] = content
    tasks.poll()
    assert problem in FeedState.objects.get().problem


def test_a_feed_that_hangs_is_given_up_on(agency, settings):
    settings.BULLETIN_TIMEOUT = 0.2
    agency.answering.clear()
    tasks.poll()
    assert FeedState.objects.get().problem == "ReadTimeout"
