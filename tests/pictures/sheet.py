"""Prints the control room's emergency sheet, which must stay one side of A4."""

import base64
import io

from markdown_it import MarkdownIt
from pypdf import PdfReader

from stations.files.printing.pieces import FONT_FILE
from tests.pictures.camera import DOCS

SOURCE = DOCS / "emergency-sheet.zh-Hant.md"
STYLE = """
@page { size: A4; margin: 11mm 13mm; }
body { margin: 0; font: 10.5pt/1.4 forms; }
h1, h2, th, strong { font-weight: normal; -webkit-text-stroke: .03em; }
h1 { margin: 0; font-size: 19pt; }
h2 { margin: 7pt 0 3pt; border-bottom: 1.5pt solid; font-size: 12.5pt; }
p, ol, ul, pre { margin: 3pt 0; }
pre { padding: 3pt 5pt; border: .5pt solid; white-space: pre-wrap; }
code { font: 9pt/1.5 "Liberation Mono", forms; }
table { width: 100%; margin: 3pt 0; border-collapse: collapse; }
th, td { padding: 1.5pt 5pt; border: .5pt solid; text-align: left; }
"""


def take(browser, _folder):
    body = MarkdownIt().enable("table").render(SOURCE.read_text(encoding="utf-8"))
    page = browser.new_page()
    # The official forms' font. The system's would be drawn into the file, at ten times the size.
    font = base64.b64encode(FONT_FILE.read_bytes()).decode()
    face = f"@font-face {{ font-family: forms; src: url(data:font/ttf;base64,{font}); }}"
    head = '<!doctype html><html lang="zh-Hant"><title>AlertNet</title>'
    page.set_content(f"{head}<style>{face}{STYLE}</style>{body}")
    page.evaluate("document.fonts.ready")
    printed = page.pdf(prefer_css_page_size=True)
    page.close()
    assert len(PdfReader(io.BytesIO(printed)).pages) == 1, f"{SOURCE.name} has outgrown its sheet"
    SOURCE.with_suffix(".pdf").write_bytes(printed)
    print(f"docs/{SOURCE.stem}.pdf  {len(printed) // 1000} kB")
