"""A Chinese page counts years as the forms do."""

import re
from datetime import UTC, date, datetime

import pytest
from django.conf import settings
from django.template import Context, Template
from django.utils import translation

NEW_YEAR_IN_TAIWAN = datetime(2026, 12, 31, 16, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("written", "value", "chinese", "english"),
    [
        ("dated", NEW_YEAR_IN_TAIWAN, "116年01月01日 00:05:00", "2027-01-01 00:05:00"),
        ("dated", date(2026, 7, 30), "115年07月30日", "2026-07-30"),
        ('dated:"Y-m"', date(2026, 7, 30), "115年07月", "2026-07"),
        ("when", datetime(2020, 3, 1, tzinfo=UTC), "109年03月01日 08:00", "2020-03-01 08:00"),
        ("dated", None, "", ""),
    ],
)
def test_a_date_in_each_language(written, value, chinese, english):
    template = Template("{{ value|" + written + " }}")
    for language, expected in (("zh-hant", chinese), ("en", english)):
        with translation.override(language):
            assert template.render(Context({"value": value})) == expected


def test_no_template_shows_a_western_year_of_its_own():
    """Addresses and form values, which need one, write their format in single quotes."""
    western = re.compile(r'\|date(:"Y| \}|\|)|\{\{ [\w.]+[._]at \}\}')
    templates = list(settings.TEMPLATES[0]["DIRS"][0].rglob("*.html"))
    assert templates
    assert not [each.name for each in templates if western.search(each.read_text("utf-8"))]
