"""The survey of an .xls workbook: the records of [MS-XLS], inside a file of [MS-CFB]."""

from collections.abc import Iterator, Sequence
from struct import pack, unpack_from

from airhaul.tables.workbooks.survey import ERRORS, TOO_MANY_DAYS, Area, Survey, days_in, one_cell

_FORMULA, _END, _PASSWORD, _AUTHOR, _SHEET = 0x6, 0xA, 0x2F, 0x5C, 0x85
_NUMBERS, _MERGED, _CALCULATED_BY = 0xBD, 0xE5, 0x1C1
_SIZE, _FLAG_OR_ERROR, _START = 0x200, 0x205, 0x809
_COLUMNS, _ROW, _NUMBER, _SHORT_NUMBER = 0x7D, 0x208, 0x203, 0x27E
_FILLED = (_FORMULA, _FLAG_OR_ERROR, _NUMBER, _SHORT_NUMBER, 0xD6, 0xFD, 0x204)
_HIDDEN_ROW, _OWN_HEIGHT = 0x20, 0x40
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def survey_xls(stream: bytes, title: str) -> list[Survey]:
    """Return a survey for each sheet, in the workbook's order; or none if it has a password."""
    starts = []
    is_calculated = False  # Excel and LibreOffice sign their work; libraries do not calculate
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            return []
        if kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
        elif kind == _CALCULATED_BY or (kind == _AUTHOR and body[3:].rstrip() == b"Calc"):
            is_calculated = True
    return [_survey(stream, start, Survey(title, is_calculated)) for start in starts]


def _survey(stream: bytes, start: int, survey: Survey) -> Survey:
    for kind, body in _records(stream, start):
        if any(days_in(body[at]) <= -TOO_MANY_DAYS for at in _numbers(kind, body)):
            survey.has_huge_negative = True
        if kind == _MERGED:
            survey.merged += (Area(*unpack_from("<4H", body, at)) for at in range(2, len(body), 8))
        elif kind == _ROW:
            row, height, flags = unpack_from("<H4xH4xB", body)
            if flags & _HIDDEN_ROW or (flags & _OWN_HEIGHT and not height):
                survey.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS:
            first, last, width, flags = unpack_from("<3H2xB", body)
            if flags & 1 or not width:
                survey.hidden_columns.append(range(first, last + 1))
        elif kind == _SIZE and len(body) == 14:  # calamine reserves what this says
            _, rows, _, columns = unpack_from("<2I2H", body)
            if rows > 1 << 20 or columns > 1 << 14:
                raise ValueError("the sheet is larger than any can be")
        elif kind == _NUMBERS:
            row, last = unpack_from("<H", body)[0], unpack_from("<H", body, len(body) - 2)[0]
            survey.add(row, last, len(body) // 6 - 1)
        elif kind in _FILLED:
            row, column = unpack_from("<2H", body)
            survey.add(row, column)
            survey.formulas += kind == _FORMULA
            # A result that is no number ends in FFFF and starts with its type.
            special = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
            if special == 2 or (kind == _FLAG_OR_ERROR and body[7]):
                survey.errors[row, column] = ERRORS.get(body[8 if special else 6], "#ERROR!")
            elif special == 3 or (kind == _FORMULA and not any(body[6:14])):
                survey.empty_results.append(one_cell(row, column))
    return survey


def without_overflow(data: bytes, stream: bytes, keep_format: bool) -> bytes:
    """Return the file with each number too large for a duration unformatted, or else as 0."""
    sheets = (unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == _SHEET)
    plain = bytearray(data)
    at = 0
    for kind, body in (record for start in sheets for record in _records(stream, start)):
        huge = [one for one in _numbers(kind, body) if abs(days_in(body[one])) >= TOO_MANY_DAYS]
        if huge:
            record = pack("<2H", kind, len(body)) + body
            at = found if (found := data.find(record, at)) >= 0 else data.index(record)
        for one in huge:
            start, stop = (one.start, one.stop) if keep_format else (one.start - 2, one.start)
            plain[at + 4 + start : at + 4 + stop] = bytes(stop - start)
    return bytes(plain)


def _numbers(kind: int, body: bytes) -> list[slice]:
    """Return where a record has numbers. The 2 bytes before each are its style."""
    if kind in (_SHORT_NUMBER, _NUMBERS):
        return [slice(at, at + 4) for at in range(6, len(body) - 3, 6)]
    return [slice(6, 14)] if kind in (_NUMBER, _FORMULA) else []


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and body of each record of the part at `at`, but not of its charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<2H", stream, at)
        depth += (kind == _START) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
    raise ValueError("the workbook is cut off")


def compound_streams(data: bytes, names: Sequence[str]) -> dict[str, bytes]:
    """Return those of the streams `names` that a compound file has."""
    size = 1 << min(unpack_from("<H", data, 30)[0], 12)
    directory, _, _, small_table, _, more, _ = unpack_from("<7I", data, 48)
    body = data[size:]
    most = len(body) // size + 1
    table_sectors = list(unpack_from("<109I", data, 76))
    while more < _LAST_SECTOR and len(table_sectors) < most:
        *further, more = _integers(body[more * size : (more + 1) * size])
        table_sectors += further
    table = _integers(b"".join(body[at * size : (at + 1) * size] for at in table_sectors[:most]))
    listing = _chain(body, size, table, directory)
    entries = [listing[at : at + 128] for at in range(0, len(listing), 128)]
    streams = {}
    for entry in entries:
        name = entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower()
        if name not in names or name in streams:
            continue
        first, length = unpack_from("<2I", entry, 116)
        if length >= _SMALL_STREAM:
            streams[name] = _chain(body, size, table, first)[:length]
        else:
            store = _chain(body, size, table, unpack_from("<I", entries[0], 116)[0])
            links = _integers(_chain(body, size, table, small_table))
            streams[name] = _chain(store, _SMALL_SECTOR, links, first)[:length]
    return streams


def _integers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _chain(body: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    sectors: list[bytes] = []
    while at < _LAST_SECTOR:
        if len(sectors) * size > len(body):
            raise ValueError("the sectors form a loop")
        sectors.append(body[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(sectors)
