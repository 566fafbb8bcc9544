import io
from datetime import UTC, date, datetime

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from stations.files.printing.document import Cell, Document, Heading, Paragraph, Table
from stations.files.printing.pdf import pdf_bytes
from stations.files.printing.roc import roc_date, roc_moment
from stations.files.printing.sheet import sheet_bytes


def pages(*blocks):
    return PdfReader(io.BytesIO(pdf_bytes(Document("紀錄表", blocks)))).pages


def test_a_date_is_in_roc_years_and_taiwan_time():
    assert roc_date(date(2017, 8, 18)) == "106年08月18日"
    assert roc_moment(datetime(2025, 12, 31, 16, 0, 5, tzinfo=UTC)) == "115年01月01日 00時00分05秒"


def test_a_page_is_a4_with_every_font_embedded():
    (page,) = pages(Heading("壹"), Table([1, 1], [["臺灣"]]))
    assert [round(side / 72 * 25.4) for side in page.mediabox.upper_right] == [210, 297]
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    assert fonts and all("/FontFile2" in font["/FontDescriptor"] for font in fonts)
    assert "臺灣" in page.extract_text()


def test_text_is_never_markup_and_a_missing_character_is_named():
    (page,) = pages(Paragraph("<b>A & B</b>\x00 🌊"))
    assert "<b>A & B</b> [U+1F30A]" in page.extract_text()


def test_a_long_table_repeats_its_header():
    found = pages(Table([1], [["受話人"], *([str(n)] for n in range(100))], header=1))
    assert len(found) > 1
    assert all("受話人" in page.extract_text() for page in found)


def test_a_cell_longer_than_a_page_runs_on():
    found = pages(Table([1, 3], [["備註", "警" * 6000]]))
    assert sum(page.extract_text().count("警") for page in found) == 6000


def test_the_same_documents_give_the_same_file_with_a_page_each():
    documents = Document("甲", [], footer="一"), Document("乙", [], footer="二")
    assert pdf_bytes(*documents) == pdf_bytes(*documents)
    first, second = PdfReader(io.BytesIO(pdf_bytes(*documents))).pages
    assert "二" in second.extract_text() and "二" not in first.extract_text()


def test_cells_make_way_for_a_tall_one_and_never_leave_the_table():
    table = Table([1, 1], [[Cell("a", rows=2), "b"], ["c"]])
    assert [(row, column) for row, column, _ in table.placed()] == [(0, 0), (0, 1), (1, 1)]
    with pytest.raises(ValueError, match="leaves the table"):
        list(Table([1], [["a", "b"]]).placed())


def test_a_sheet_merges_as_on_paper_and_holds_no_formula():
    table = Table([1, 1], [[Cell("單位", columns=2)], ["=1+1", "乙"]])
    sheet = load_workbook(io.BytesIO(sheet_bytes(Document("表", [table])))).active
    assert "A2:B2" in sheet.merged_cells
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")
