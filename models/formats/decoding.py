"""Bytes to text, in whatever encoding and with whatever line ends a file was saved."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from collections import Counter

from memcon.models.support.errors import MemconError, quoted

_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-8": (BOM_UTF8,), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE)}
_LEGACY = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp950", "cp949", "cp850")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with Unix line ends, and the name of its code page if that had to be guessed."""
    known = (name for name in ("utf-8", _declared_encoding(data)) if name and (data.isascii() or _decodes(data, name)))
    encoding = encoding or _marked_encoding(data) or next(known, None)
    guessed = None
    if encoding is None:
        encoding = guessed = _legacy_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise MemconError(f"There is no text encoding called {quoted(encoding)}. Try utf-8 or cp1252.") from None
    except ValueError:
        raise MemconError(f"The file is not valid {encoding}. Save it as UTF-8, or name its --encoding.") from None
    if guessed:
        _check_guess(text, guessed)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise MemconError(
            "The file holds binary data of a kind that memcon does not read. Export it as CSV or GraphML."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _check_guess(text: str, encoding: str) -> None:
    """Stop if trimming blanks would make two names one, since one code page's blank is another's letter."""
    words = set(re.split(r"""[,;|"'<>\t\r\n ]+""", text)) if re.search(r"[^\S\x00-\x7f]", text) else set()
    bare = Counter(word.strip() for word in words if re.search(r"[^\W\d]", word))
    for word in sorted(word for word in words if word != word.strip() and bare[word.strip()] > 1)[:1]:
        raise MemconError(
            f"It is not UTF-8, and read as {encoding}, the name {word!a} differs from another only by a blank that may "
            "be a letter. Name its code page, such as --encoding cp850 or --encoding cp1252."
        )


def _marked_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # UTF-16 without a mark shows itself by the zero half of each ASCII character.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(data: bytes) -> str | None:
    declaration = _XML_DECLARATION.match(data)
    return declaration[1].decode() if declaration and not re.match(rb"(?i)utf|ucs", declaration[1]) else None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def _legacy_encoding(data: bytes) -> str:
    """The likeliest code page. A wrong guess misspells names; it does not change which of them are equal."""
    # Accents that stand alone among ASCII letters are Western text, which is often too short for statistics.
    if _decodes(data, "cp1252") and not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=list(_LEGACY)).best()
    return best.encoding if best and _decodes(data, best.encoding) else "latin-1"
