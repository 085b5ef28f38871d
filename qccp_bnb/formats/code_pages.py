"""Which Windows code page a file is in, if it is not in Unicode.

A wrong guess can only misspell labels: digits and separators are the same in all of these.
"""

import codecs
import re

from qccp_bnb.errors import InputError

_WESTERN = "cp1252"
_LATIN = (_WESTERN, "cp1250", "cp1254", "cp1257")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950")

_CLEAR_LEAD = 0.02
"""A few accented labels fit many code pages, so another must lead the most common one by this much confidence."""
_SAMPLE_BYTES = 1 << 18
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,60}")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_KANA = re.compile(rb"(?:[\x82\x83][\x40-\xfc]){2}")
"""Two in a row, in cp932. Their second bytes may be ASCII letters, which would pass for Latin text."""
_UTF8_LETTER = re.compile(rb"[A-Za-z][\xc3-\xc5][\x80-\xbf]|[\xc3-\xc5][\x80-\xbf][a-z]")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)""")


def checked_encoding(name: str) -> str:
    try:
        "0".encode(name).decode(name, "surrogateescape")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"--encoding: there is no encoding {name!r:.70}; try utf-8 or cp1252") from None


def declared_encoding(head: bytes) -> str | None:
    """That of an XML declaration, unless it is unknown, or one that needs no declaring or is plainly not used."""
    try:
        name = checked_encoding(found[1].decode()) if (found := _XML_DECLARATION.match(head)) else "ascii"
        if name.startswith(("utf", "ascii")) or b"<?xml".decode(name) != "<?xml":
            return None
    except ValueError:
        return None
    return _WESTERN if name == "iso8859-1" and decodes(head, _WESTERN) else name  # as Windows programs mean it


def guess_code_page(data: bytes) -> str | None:
    """None if the data is UTF-8, whole or damaged, or fits no code page."""
    high = _HIGH_BYTE.search(data) if not data.isascii() else None
    if high is None or decodes(data, "utf-8"):
        return None
    start = max(high.start() - 30, 0)
    words = b" ".join(dict.fromkeys(_WORD.findall(data, start, start + _SAMPLE_BYTES)))
    if _KANA.search(words) and decodes(data, "cp932"):
        return "cp932"
    high_bytes = len(_HIGH_BYTE.findall(words))
    is_latin = len(re.findall(rb"[A-Za-z]", words)) + 2 >= high_bytes
    if is_latin and _UTF8_LETTER.search(words):
        return None

    import chardet

    names = _LATIN if is_latin else (*_LATIN, *_OTHER_SCRIPTS)
    confidence = dict.fromkeys(names, 0.0)
    for found in chardet.detect_all(words, ignore_threshold=True, include_encodings=names):
        if found["encoding"] and (name := codecs.lookup(found["encoding"]).name) in confidence:
            confidence[name] = found["confidence"]
    confidence[_WESTERN] += _CLEAR_LEAD if is_latin else 0.0
    return next((name for name in sorted(names, key=lambda name: -confidence[name]) if decodes(data, name)), None)


def decodes(data: bytes, encoding: str) -> bool:
    """The data may stop inside a character, as the head of a file does."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _SAMPLE_BYTES):
            decoder.decode(data[start : start + _SAMPLE_BYTES])
    except UnicodeError:
        return False
    return True
