"""Keeps translations/*.po in step with the source: `make translations`, then fill in the blanks."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile
from babel.messages.extract import extract_from_file
from django.utils.translation import templatize

HERE = Path(__file__).resolve().parent
KEYWORDS = dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop"))
_CALL = re.compile(r"""\b(?:gettext|_)\(u?("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')\)""")


def used_messages() -> Iterator[tuple[str, str]]:
    """Each message in the source, with the package that uses it."""
    for root in ("stations", "alertnet"):
        for path in sorted((HERE.parent / root).rglob("*.py")):
            parts = path.relative_to(HERE.parent).parts
            package = parts[1] if root == "stations" and len(parts) > 2 else "alertnet"
            for _line, message, *_rest in extract_from_file("python", path, KEYWORDS):
                yield str(message), package
    for path in sorted((HERE / "templates").rglob("*.html")):
        parts = path.relative_to(HERE / "templates").parts
        for literal in _CALL.findall(templatize(path.read_text(encoding="utf-8"))):
            yield ast.literal_eval(literal), parts[0] if len(parts) > 1 else "alertnet"


def translations() -> Iterator[tuple[str, str, str]]:
    """Each message in the catalogues, with its package and its Chinese."""
    for path in sorted(HERE.glob("translations/*.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                if message.id:
                    yield str(message.id), path.stem, str(message.string)


def update(new: dict[str, str] | None = None) -> None:
    """A message stays in the catalogue that has it; a new one goes to its first user's."""
    known = {message: (package, text) for message, package, text in translations() if text}
    catalogues: dict[str, Catalog] = {}
    for message, user in sorted(dict(reversed(list(used_messages()))).items()):
        package, text = known.get(message, (user, ""))
        catalogues.setdefault(package, Catalog()).add(message, (new or {}).get(message, text))
    for package, catalogue in catalogues.items():
        for entry in catalogue:
            entry.flags.clear()
        with (HERE / "translations" / f"{package}.po").open("wb") as file:
            pofile.write_po(file, catalogue, width=0, omit_header=True)


if __name__ == "__main__":
    update()
