"""Files that hold no table, told by how they begin, so that a refusal can say what they are."""

import re

from railloop_core.formats.catalogue import FORMATS_IN_WORDS
from railloop_core.formats.cells.reading import refusal

_START = 4096
_FORMATS = (
    (rb"%PDF-", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
    (rb"SQLite format 3\0", "an SQLite database"),
    (rb"PAR1\x15", "a Parquet file"),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "an archive other than zip or gzip"),
    (rb"\{\\rtf", "an RTF document"),
    (rb"FileType=OuDia", "an OuDia diagram"),
    (rb"HDTPS\.", "a CIF timetable"),
    (rb"(?is:<(\?xml|!--|railml).*?(?<=<)railml\b)|<rail[mM][lL]\b", "a railML file"),
    (rb"(?=<)(?s:.*?)<(\w+:)?PublicationDelivery\b", "a NeTEx file"),
    (rb"(?=<)(?s:.*?)<TransXChange\b", "a TransXChange file"),
    (rb"(?i:<(!doctype html|html|table)\b)", "a web page"),
    (rb"<\?xml\b", "an XML file"),
    (rb'\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[\s*")', "a JSON file"),
)


def refuse_other_formats(data: bytes, source: str) -> None:
    start = data[:_START].removeprefix(b"\xef\xbb\xbf").lstrip()
    for pattern, kind in _FORMATS:
        if re.match(pattern, start):
            raise refusal(source, f"is {kind}, which railloop does not read; it reads tables, {FORMATS_IN_WORDS}")
