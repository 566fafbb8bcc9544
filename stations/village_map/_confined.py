"""Reads an uploaded village map in a process of its own, so that the web goes on firing orders."""

import gettext
import json
import subprocess
import sys
from dataclasses import asdict

from stations.base import language
from stations.base.language import gettext as _
from stations.base.refusals import Invalid, Refusal, TooLarge
from stations.files import confined
from stations.village_map import _reading
from stations.village_map._reading import VillageFile

MOST_BYTES = 120 * 2**20
_LONGEST_SECONDS = 120


def read(name: str, content: bytes, locale: str, catalogues: str) -> VillageFile:
    """The reader's messages are in the language of `locale`, from the folder `catalogues`."""
    if len(content) > MOST_BYTES:
        raise _too_large_for_the_page()
    try:
        done = confined.run(
            __name__, name, locale, catalogues, given=content, seconds=_LONGEST_SECONDS
        )
    except subprocess.TimeoutExpired as error:
        raise _too_large_for_the_page() from error
    if done.returncode and b"memory" in done.stderr.lower():
        raise _too_large_for_the_page()
    if done.returncode:
        raise Invalid("not_a_map", _("The file is damaged, or is not a village map."))
    answer = json.loads(done.stdout)
    if "code" in answer:
        raise (TooLarge if answer["code"] == "too_large" else Invalid)(**answer)
    return VillageFile(**answer)


def _too_large_for_the_page() -> TooLarge:
    message = _("The file is too large for this page. Use the command alertnet import_villages.")
    return TooLarge("too_large", message)


def _answer(name: str, locale: str, catalogues: str) -> dict[str, object]:
    catalogue = gettext.translation("django", catalogues, [locale], fallback=True)
    language.connect(catalogue.gettext, lambda: locale)
    try:
        return asdict(_reading.read(name, sys.stdin.buffer.read()))
    except Refusal as refusal:
        return {"code": refusal.code, "message": refusal.message}


if __name__ == "__main__":
    json.dump(_answer(*sys.argv[1:]), sys.stdout)
