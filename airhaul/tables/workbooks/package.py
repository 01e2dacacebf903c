"""The zip archive of an .xlsx or .xlsb file: its parts, and the links between them."""

import io
import posixpath
import re
from collections.abc import Mapping
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile


class Package:
    """The parts of an .xlsx or .xlsb file, whose names programs spell in any case."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def name(self, part: str) -> str:
        """Return a part's name as the archive spells it."""
        return self._names[part.lower()]

    def read(self, part: str) -> bytes:
        """Return a part's content, which is empty if there is no such part."""
        return self.archive.read(self.name(part)) if part.lower() in self._names else b""

    def links(self, part: str) -> dict[str, str]:
        """Return the parts that `part` refers to: by id, and by kind, such as `styles`."""
        folder = posixpath.dirname(part)
        found = {}
        for link in ElementTree.fromstring(self.read(links_part(part)) or "<none/>"):
            target = posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/"))
            kind = link.attrib["Type"].rpartition("/")[2]
            found[link.attrib["Id"]] = found[kind] = posixpath.normpath(target).lstrip("/")
        return found

    def main_part(self) -> str:
        """Return the part that lists the sheets, or "" if the package is no workbook."""
        main = self.links("").get("officeDocument", "xl/workbook.bin")
        head = self.read(main)[:4000].replace(b"\0", b"")
        is_book = head and (main.lower().endswith(".bin") or re.search(rb"[<:]workbook\b", head))
        return main if is_book else ""

    def copy_with(self, parts: Mapping[str, bytes]) -> bytes:
        """Return a new file, in which these parts are added or replaced."""
        replaced = {part.lower() for part in parts}
        file = io.BytesIO()
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as copy:
            for part, name in self._names.items():
                if part not in replaced:
                    copy.writestr(name, self.archive.read(name))
            for part, data in parts.items():
                copy.writestr(part, data)
        return file.getvalue()


def links_part(part: str) -> str:
    """Return the part that holds the links of `part`."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, f"_rels/{name}.rels")
