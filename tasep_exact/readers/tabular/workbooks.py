"""Steps 1 and 2, for an xlsx workbook: the rows of each sheet, with their cells as text."""

import datetime
import io
import re
import threading
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from ...algebra import notation
from ...errors import ModelError, TasepError
from ...limits import Limits
from ...model.parameters import exact
from ...support.disk import PathLike
from ...support.messages import quoted
from .cells import GROUPED, Row, filled

_WARNINGS_LOCK = threading.Lock()  # Python's warning filters are shared by all threads
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|[\\_*].|[^"\\_*;])*?%')  # a quoted or escaped % scales nothing
_CELLS_PER_ROW = 20  # blank cells that may be passed over, on average, for each row of the limit


def is_workbook(data: bytes, path: PathLike) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def workbook_rows(data: bytes, path: PathLike, sheet: str | None, limits: Limits) -> dict[str, list[Row]]:
    """The filled rows of the named sheet, or of each visible one. Formulas give their stored values."""
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.require("file_bytes", unpacked, "Save it as CSV, or split it.", f"{path}, unpacked,")
        with _WARNINGS_LOCK, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            # Read-only mode streams the cells that exist. Otherwise one coloured cell far down
            # the sheet would have every cell above it created.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
            if sheet is not None and sheet not in values.sheetnames:
                raise ModelError(
                    f"{path} has no sheet {quoted(sheet)}. Its sheets are: {', '.join(values.sheetnames)}."
                )
            return {
                page.title: filled(_rows(page, formulas[page.title], path, limits))
                for page in values.worksheets
                if page.title == sheet or (sheet is None and page.sheet_state == "visible")
            }
    except (TasepError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of the layers below
        raise ModelError(f"{path} is not a readable workbook ({error}). Save it as .xlsx or CSV.") from None


def _rows(values: Any, formulas: Any, path: PathLike, limits: Limits) -> list[Row]:
    rows, cells = [], 0
    for page in (values, formulas):
        page.reset_dimensions()  # the size that a sheet claims is often wrong
    for line, (stored, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True)), 1):
        cells += len(typed)
        if last := next((n for n in range(len(typed), 0, -1) if typed[n - 1] is not None), 0):
            rows.append(Row(line, list(map(_shown, stored[:last], typed))))
        size = max(len(rows) - 1, cells // _CELLS_PER_ROW)
        limits.require("rows", size, "Save it as CSV, or split it.", str(path))
    return rows


def _shown(cell: Any, typed: Any) -> str:
    """A cell as text. A formula that was never calculated stays, so it is refused and not taken as blank."""
    is_empty_text = cell.data_type in ("str", "s", "inlineStr")
    words = _cell_text(typed if cell.value is None and not is_empty_text else cell.value)
    if type(cell.value) not in (int, float) or not _PERCENT_FORMAT.match(cell.number_format):
        return words
    return f"{notation.text(100 * exact('a cell', words))}%" if "/" in words else f"{Decimal(words):%}"


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        typed = exact("a cell", value)
        if typed != exact("a cell", repr(value)) or typed.is_Integer:
            return notation.text(typed)
        # The extra zero keeps a stored 1.234 from being mistaken for a typed thousand.
        return f"{value!r}0" if GROUPED.fullmatch(repr(value)) else repr(value)
    return "" if value is None else str(value)
