"""Where a workbook shows something else than the number that it stores.

That is a percentage, leading zeros, a unit in the format, an error, or a formula with no result.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from radlab.formats.tables import units

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_CELL = re.compile(r"<(?:\w+:)?c (?P<attributes>[^>]*?)(?<!/)>(?P<inner>.*?)</(?:\w+:)?c>", re.S)
_PLACE = re.compile(r'\br="([A-Z]+)(\d+)"')
_STYLE = re.compile(r'\bs="(\d+)"')
_FORMULA = re.compile(r"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(r"<(?:\w+:)?v>([^<]+)")
_NO_RESULT = re.compile(r"(?:</(?:\w+:)?f>|<f [^>]*/>)(?!\s*<(?:\w+:)?v>[^<])")


@dataclass(frozen=True)
class NumberFormat:
    """What a format adds to a number. Rounding is left out: the stored digits are better."""

    factor: float = 1.0
    unit: str = ""
    digits: int = 0

    def shown(self, value: float) -> float | str:
        if self.unit:
            # The extra zero keeps 1.234 from being taken for a thousands mark.
            text = f"{value * self.factor:.14g}"
            return f"{text}{'0' if re.fullmatch(r'-?[0-9]+[.][0-9]{3}', text) else ''} {self.unit}"
        return f"{value:0{self.digits}.0f}" if value >= 0 and value.is_integer() else value


# For each sheet's name, by row and column from 0: the cell's text, or its format.
Shown = dict[str, dict[tuple[int, int], str | NumberFormat]]


def number_format(code: str) -> NumberFormat | None:
    """Return what matters in a format such as `0.0%`, `000` or `0.0," krad"`, if anything does."""
    first = re.sub(r"\[[^\]]*\]|[_*].", "", code.split(";")[0])
    bare = _LITERAL.sub("", first).strip()
    literal = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(first)).strip()
    if not re.fullmatch(r"[#0?,.]+(?:E[-+]0+)? ?%?", bare):
        return None
    if bare.endswith("%"):
        return NumberFormat(100, "%")
    is_after = not first.startswith(('"', "\\"))
    if is_after and (units.is_electrical(literal) or units.exposure_scale(literal)):
        thousands = len(bare) - len(bare.rstrip(","))
        return NumberFormat(1e-3**thousands, literal)
    return NumberFormat(digits=len(bare)) if re.fullmatch("00+", bare) else None


def of(content: bytes) -> Shown:
    if not content.startswith(b"PK"):
        return _of_xls(content)
    book = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" in book.namelist():
        return _of_xlsx(book)
    return _of_ods(book) if "content.xml" in book.namelist() else {}


def _of_xlsx(book: zipfile.ZipFile) -> Shown:
    formats = _xlsx_formats(book)
    sheets = {name: book.read(path).decode(errors="replace") for name, path in _xlsx_sheets(book)}
    # A script that cannot compute writes 0 for each result, and asks the spreadsheet to redo all.
    asks_for_all = re.search(rb'fullCalcOnLoad="(?:1|true)"', book.read("xl/workbook.xml"))
    zeros: list[tuple[str, tuple[int, int], str]] = []
    has_results, found = False, Shown()
    for name, xml in sheets.items():
        found[name] = {}
        has_formulas = _FORMULA.search(xml) if asks_for_all else _NO_RESULT.search(xml)
        for cell in _CELL.finditer(xml) if formats or has_formulas or 't="e"' in xml else ():
            attributes, inner = cell.groups()
            style, formula = _STYLE.search(attributes), _FORMULA.search(inner)
            own = formats.get(style[1]) if style else None
            is_error = 't="e"' in attributes
            if not (own or formula or is_error) or not (place := _place(attributes)):
                continue
            value = _VALUE.search(inner)
            text = f"={html.unescape(formula[1]) or '…'}" if formula else ""
            if is_error and value:
                found[name][place] = value[1]
            elif formula and not value and 't="str"' not in attributes:
                found[name][place] = text
            elif own:
                found[name][place] = own
            if formula and value and value[1] == "0":
                zeros.append((name, place, text))
            elif formula and value:
                has_results = True
    for name, place, text in zeros if asks_for_all and not has_results else ():
        found[name][place] = text
    return found


def _place(attributes: str) -> tuple[int, int] | None:
    if not (match := _PLACE.search(attributes)):
        return None
    index = 0
    for letter in match[1]:
        index = 26 * index + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, index - 1


def _xlsx_formats(book: zipfile.ZipFile) -> dict[str, NumberFormat]:
    """Return the formats that matter, by the number of their style."""
    if "xl/styles.xml" not in book.namelist():
        return {}
    styles = ElementTree.fromstring(book.read("xl/styles.xml"))
    codes = _BUILT_IN | {
        one.get("numFmtId", ""): one.get("formatCode", "")
        for one in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(one.get("numFmtId", ""), "") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at): found for at, code in enumerate(used) if (found := number_format(code))}


def _xlsx_sheets(book: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {one.get("Id"): one.get("Target", "") for one in relations}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        relation = next((text for name, text in sheet.items() if name.endswith("}id")), None)
        path = posixpath.join("xl", targets.get(relation, "")).lstrip("/")
        if path in book.namelist():
            yield sheet.get("name", ""), path


def _of_xls(content: bytes) -> Shown:
    # Imported here, since few workbooks are this old.
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    codes = {at: one.format_str or "" for at, one in book.format_map.items()}
    formats = [number_format(codes.get(style.format_key, "")) for style in book.xf_list]
    found = Shown()
    for sheet in book.sheets():
        cells = found[sheet.name] = {}
        for row in range(sheet.nrows):
            for at, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    cells[row, at] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (own := formats[cell.xf_index]):
                    cells[row, at] = own
    return found


def _of_ods(book: zipfile.ZipFile) -> Shown:
    """Each cell has the text that was shown beside its value."""
    xml = book.read("content.xml")
    if not re.search(rb'"percentage"|"error"|:formula=|<text:p>0\d', xml):
        return {}
    found = Shown()
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        cells = found[_attributes(table).get("name", "")] = {}
        top = 0
        for row in table.iterfind(".//{*}table-row"):
            height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
            for cell in row:
                width = int(_attributes(cell).get("number-columns-repeated", 1))
                if shown := _ods_cell(cell):
                    cells |= {
                        (top + r, left + c): shown for r in range(height) for c in range(width)
                    }
                left += width
            top += height
    return found


def _ods_cell(cell: ElementTree.Element) -> str | NumberFormat | None:
    stated, text = _attributes(cell), "".join(cell.itertext()).strip()
    if "formula" in stated and text.startswith(("#", "Err:")):
        return text
    if "formula" in stated and not text and "value-type" not in stated:
        return "=" + stated["formula"].partition("=")[2]
    if stated.get("value-type") == "percentage":
        return NumberFormat(100, "%")
    return NumberFormat(digits=len(text)) if re.fullmatch(r"0\d+", text) else None


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: text for name, text in element.items()}
