"""From bytes to text, whatever program saved them."""

import codecs
import re

from charset_normalizer import from_bytes

from railloop_core.formats.reading import Reading

# UTF-32 first: its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "gb18030", "cp932"]
_SAMPLE = 4096
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_HALF_WIDTH_KANA = re.compile(r"[\uff61-\uff9f]")


def decode(data: bytes, source: str, reading: Reading) -> str | None:
    """The text with plain line ends, or None after reporting why there is none."""
    encoding = _marked(data) or _unmarked_utf16(data) or _utf8(data) or reading.encoding
    if encoding is None and (encoding := _code_page(data)):
        words = re.findall(r"\w*[^\x00-\x7f]+\w*", data.decode(encoding, "replace"))
        reading.notice(
            source, f"not UTF-8; read as {encoding}, which gives {words[0][:20]!r} (--encoding overrides this)"
        )
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        cause = f"is not {encoding or 'UTF-8'} text; name its encoding with --encoding"
        reading.fault(source, data.count(b"\n", 0, error.start) + 1, "", cause)
        return None
    except LookupError:
        reading.fault("", None, "--encoding", f"unknown encoding {encoding!r}")
        return None
    if "\0" in text:
        reading.fault(source, text.count("\n", 0, text.index("\0")) + 1, "", "is not a text file")
        return None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) * 8 <= len(data[:_SAMPLE]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _utf8(data: bytes) -> str | None:
    """Also for UTF-8 with a few damaged bytes, which is then refused at the first of them."""
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    return "utf-8" if len(_NOT_ASCII.findall(text)) >= 4 * damaged else None


def _code_page(data: bytes) -> str | None:
    """Short files fit several. Chinese read as Japanese gives half-width kana, and the reverse gives rare characters."""
    matches = list(from_bytes(data, cp_isolation=_CODE_PAGES, threshold=1.0))
    plausible = (
        match for match in matches if not _HALF_WIDTH_KANA.search(str(match)) and _is_common(str(match), match.encoding)
    )
    return next((match.encoding for match in (*plausible, *matches)), None)


def _is_common(text: str, encoding: str) -> bool:
    return (
        encoding != "gb18030"
        or text.encode("gb2312", "replace").count(b"?") - text.count("?") <= len(_NOT_ASCII.findall(text)) // 10
    )
