"""Where a form breaks."""

import io

import pytest
from pypdf import PdfReader

from stations.files.printing.document import Cell, Document, Heading, Paragraph, Table
from stations.files.printing.pdf import pdf_bytes

SIGNATURES = Table([1, 1], [["擬辦\n\n\n\n甲", "核示"]], closing=True)


def sheets(*blocks):
    content = pdf_bytes(Document("紀錄表", blocks, "管制所", subject="花蓮港"))
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]


def listed(rows):
    return Table([1, 1], [["單位", "受話人"], *rows], header=1)


def test_a_form_a_little_too_long_for_a_sheet_is_set_smaller():
    assert len(sheets(listed([["甲", "乙"]] * 40), SIGNATURES)) == 1


@pytest.mark.parametrize("count", range(26, 31))
def test_a_long_form_keeps_its_header_its_rows_and_its_signatures(count):
    rows = [[f"<{n}\n中\n{n}>", ""] for n in range(count)]
    found = sheets(listed(rows), SIGNATURES, Paragraph("送交"))
    assert len(found) > 1 and sum(text.count("<") for text in found) == count
    for number, text in enumerate(found, 1):
        assert (
            "管制所" in text and "受話人" in text and f"第 {number} 頁，共 {len(found)} 頁" in text
        )
        assert text.count("<") == text.count(">")
    assert "（續）" in found[-1] and "花蓮港" in found[-1]
    assert "核示" in found[-1] and "送交" in found[-1] and found[-1].count("<") >= 2


@pytest.mark.parametrize("before", range(33, 38))
def test_a_caption_and_a_correction_stay_with_their_row(before):
    rows = [[Cell("命令", 2, leading=True)], ["誤植", ""], [Cell("更正", 2, attached=True)]]
    found = sheets(listed([*[["", ""]] * before, *rows, *[["", ""]] * 40]))
    assert any(all(word in text for word in ("命令", "誤植", "更正")) for text in found)


def test_a_tall_cell_over_more_rows_than_a_page_holds_splits_none_of_them():
    rows = [[f"<{n}\n{n}>"] for n in range(70)]
    rows[0].insert(0, Cell("防情", rows=70))
    found = sheets(Heading("壹"), listed(rows))
    assert [text.count("<") for text in found] == [text.count(">") for text in found]
    assert sum(text.count("<") for text in found) == 70 and "防情" in found[0]
