import io

import xlrd

from stations.files.tables.workbooks._looks import Looks, matters


def looks(content: bytes) -> dict[str, Looks]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = [getattr(book.format_map.get(xf.format_key), "format_str", "") for xf in book.xf_list]
    formats = {style: code for style, code in enumerate(codes) if code and matters(code)}
    struck = {style for style, xf in enumerate(book.xf_list) if _is_struck(book, xf.font_index)}
    found = {}
    for sheet in book.sheets():
        found[sheet.name] = own = Looks()
        own.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    error = sheet.cell_value(row, column)
                    own.texts[row, column] = xlrd.error_text_from_code.get(error, "#N/A")
                elif kind and (formats or struck):
                    if (style := sheet.cell_xf_index(row, column)) in formats:
                        own.formats[row, column] = formats[style]
                    if style in struck:
                        own.struck.add((row, column))
    return found


def _is_struck(book: xlrd.Book, font: int) -> bool:
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)
