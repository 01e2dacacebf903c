"""Naming the formats that airhaul does not read, so that none is called damaged."""

import re
from collections.abc import Collection

from airhaul.errors import InputError

_STARTS = {
    rb"\x1f\x8b": "compressed with gzip (as R's .rds and .RData files are)",
    rb"BZh\d1AY": "compressed with bzip2",
    rb"\xfd7zXZ": "compressed with xz",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "rich text",
    rb"PAR1[\x00-\x1f]": "a Parquet file",
    rb"ARROW1\0|FEA1\0": "a Feather (Arrow) file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x93NUMPY": "a NumPy array",
    rb"RD[XA][23]\n|X\n\0\0": "an R data file",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"SQLite format 3": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x09[\0\x02\x04\x08][\x04-\x10]\0": "a workbook of Excel 4 or older",
    rb"ID;P": "a SYLK file",
}
_TEXTS = {
    r"<.*urn:schemas-microsoft-com:office:spreadsheet": "an Excel 2003 XML spreadsheet",
    r"<.*<office:document\b": "a flat OpenDocument file (.fods)",
    r"(?=<|MIME-Version).*<(html|table)\b": "a web page (HTML)",
    r"<\?xml": "an XML file",
    r'\[\s*[{\[]|\{\s*"': "a JSON file",
}
_PARTS = {
    r"Index/.*\.iwa|Index\.zip": "an Apple Numbers document",
    r"word/document\.xml": "a Word document",
    r"ppt/presentation\.xml": "a PowerPoint presentation",
    r"content\.xml": "an OpenDocument file other than a spreadsheet",
}


def unread(title: str, kind: str) -> InputError:
    """Return the error for a file whose format is `kind`, such as "a PDF document"."""
    cure = "Unpack it, or save" if re.search("compressed|archive", kind) else "Save"
    return InputError(
        f"{title} is {kind}, which airhaul does not read. {cure} its tables as CSV or as .xlsx."
    )


def refuse_binary(data: bytes, title: str) -> None:
    """Raise InputError if the bytes start as a known format that is not read."""
    for start, kind in _STARTS.items():
        if re.match(start, data):
            raise unread(title, kind)


def refuse_markup(text: str, title: str) -> None:
    """Raise InputError if the text is XML, HTML or JSON."""
    head = text[:4000].lstrip()
    for start, kind in _TEXTS.items():
        if re.match(start, head, re.DOTALL | re.IGNORECASE):
            raise unread(title, kind)


def archive_kind(parts: Collection[str]) -> str:
    """Return the format of a zip archive that holds no workbook, by the names of its parts."""
    kinds = (kind for part, kind in _PARTS.items() if any(re.match(part, one) for one in parts))
    return next(kinds, "a zip archive")
