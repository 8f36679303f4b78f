"""From bytes to text, whatever program saved them."""

import codecs
import re

from charset_normalizer import from_bytes

from railloop_core.formats.cells.code_pages import USUAL, likely_code_pages
from railloop_core.formats.cells.reading import Reading

# UTF-32 first: its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_MOST_GUESSED_FROM = 100_000


def decode(data: bytes, source: str, reading: Reading) -> str | None:
    """The text with plain line ends, or None after reporting why there is none."""
    known = _marked(data) or _unmarked_utf16(data) or _utf8(data, reading) or reading.encoding
    if (encoding := known or _code_page(data, source, reading)) is None:
        return None
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        reading.fault(source, line, "", f"is not {encoding} text; name its encoding with --encoding")
        return None
    except (LookupError, ValueError):
        reading.fault("", None, "--encoding", f"unknown encoding {encoding!r}")
        return None
    if "\0" in text:
        reading.fault(source, text.count("\n", 0, text.index("\0")) + 1, "", "is not a text file")
        return None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) * 8 <= len(data[:_SAMPLE]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _utf8(data: bytes, reading: Reading) -> str | None:
    """Also for UTF-8 with a few damaged bytes, which is then refused at the first of them."""
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    if not damaged:
        return "utf-8"
    return "utf-8" if not reading.encoding and len(text) - len(text.encode("ascii", "ignore")) >= 4 * damaged else None


def _code_page(data: bytes, source: str, reading: Reading) -> str | None:
    """The code page, named in a notice; or None after reporting that the user must name it."""
    likely = likely_code_pages(data)
    if len(likely) == 1 or (likely and likely[0] in USUAL):
        words = _first_words(data, likely[0])
        guess = f"not UTF-8; read as {likely[0]}, which gives {words!r} (--encoding overrides this)"
        reading.notice("encoding_assumed", source, guess)
        return likely[0]
    likely = likely or [match.encoding for match in from_bytes(data[:_MOST_GUESSED_FROM])][:2]
    guesses = " or ".join(f"{name} ({_first_words(data, name)!r})" for name in likely)
    first = re.search(rb"[\x80-\xff]", data)
    cause = "is not UTF-8" + (f", and could be {guesses}" if guesses else "") + "; name its encoding with --encoding"
    reading.fault(source, data.count(b"\n", 0, first.start() if first else 0) + 1, "", cause)
    return None


def _first_words(data: bytes, encoding: str) -> str:
    found = re.search(r"\w{0,20}[^\x00-\x7f]+\w*", data.decode(encoding, "replace"))
    return found[0][:20] if found else ""
