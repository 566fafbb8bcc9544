import re

from frontend import catalogue

PLACEHOLDER = re.compile(r"%\(\w+\)[.\d]*[a-z]|%[.\d]*[a-z%]")
# The same in both languages.
UNTRANSLATED = {
    "AlertNet",
    "English",
    "CSV",
    "xlsx",
    "GeoJSON",
    "PLC",
    "PDF",
    "CAP",
    "XML",
    "JSON",
    "Hz",
    "km",
}


def test_every_message_has_its_chinese():
    translated = {message for message, _package, text in catalogue.translations() if text}
    missing = {message for message, _package in catalogue.used_messages()} - translated
    assert not missing, "run `make translations` and fill in the blanks"


def test_a_translation_keeps_its_placeholders():
    for message, _package, text in catalogue.translations():
        assert sorted(PLACEHOLDER.findall(message)) == sorted(PLACEHOLDER.findall(text)), message


def test_templates_hold_no_bare_english():
    marked = (
        r"(?s){% blocktranslate.*?endblocktranslate %}|{% block layout %}[\w ]*|<code.*?</code>"
        r"|{%.*?%}|{{.*?}}|{#.*?#}|&\w+;"
    )
    for path in (catalogue.HERE / "templates").rglob("*.html"):
        text = re.sub(marked, " ", path.read_text(encoding="utf-8"))
        text = re.sub(r'\bdata-[\w-]+="[^"]*"', " ", text)  # some are included into a tag
        shown = re.findall(r'(?:aria-label|title|placeholder|alt|hx-confirm)="([^"]*)"', text)
        words = re.findall(r"[A-Za-z]{2,}", " ".join([re.sub(r"<[^>]*>", " ", text), *shown]))
        assert set(words) <= UNTRANSLATED, path
