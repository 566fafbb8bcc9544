"""Each role's menu, and what an empty installation says first."""

import pytest
from lxml import html

from tests.support.fleet import ACCOUNTS


def read(client, path="/"):
    answer = client.get(path, follow=True)
    assert answer.status_code == 200, path
    return html.fromstring(answer.content)


def menu(page):
    return page.xpath("//header//nav/a/text()")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "dispatcher",
            "Console, Orders, Bulletins, Cell broadcast, Stations, Drills, Wall display",
        ),
        ("hualien", "Console, Orders, Bulletins, Cell broadcast, Stations, Wall display"),
        ("guangfu", "Console, Orders, Bulletins, Cell broadcast, Stations"),
        ("maintainer", "Readiness, Alarms, Tickets, Test runs, Stations"),
        ("auditor", "Exceptions, Journal, Orders, Cell broadcast, Stations"),
        ("admin", "Accounts, Stations, Drills, Cell broadcast, Journal, System"),
    ],
)
def test_a_role_sees_only_its_own_work_and_starts_on_the_first_of_it(visit, name, expected):
    page = read(visit(name))
    assert menu(page) == expected.split(", ")
    assert page.xpath("//header//nav/a[@aria-current]/text()") == menu(page)[:1]


@pytest.mark.parametrize("name", ACCOUNTS)
def test_every_menu_item_and_tab_opens_in_an_empty_installation(visit, name):
    client = visit(name)
    for section in read(client).xpath("//header//nav/a/@href"):
        for tab in read(client, section).xpath("//nav[@class='tabs']/a/@href"):
            assert read(client, tab).xpath("//nav[@class='tabs']/a[@aria-current]/@href") == [tab]


def test_the_first_step_is_named_until_there_are_stations(visit, request):
    def step(name):
        return [p.text_content() for p in read(visit(name)).xpath("//*[@id='first-step']")]

    assert "Import a list" in step("maintainer")[0]
    assert "A maintainer imports them" in step("auditor")[0]
    request.getfixturevalue("stations")
    assert step("maintainer") == step("auditor") == []
