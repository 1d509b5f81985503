"""From bytes to text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection
from itertools import pairwise

from .cells import key
from .containers import MAX_TEXT_BYTES, check_length
from .grid import QUIET, Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Those in which spreadsheets save CSV, the commonest first.
CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "mac_roman", "cp850", "cp866", "koi8_r", "cp874"),
)
_STRAY = re.compile("[\udc80-\udcff]")


def decode(content: bytes, reading: Reading = QUIET) -> str:
    """The text in UTF-8, -16 or -32, with or without a byte-order mark, or else in a code page.

    A code page is a guess, which gets a note. The reading's names and labels help to make it.
    """
    check_length(len(content), MAX_TEXT_BYTES, "a text file")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), reading.encoding)
    head = content[:4096]
    if encoding is None and 4 * head.count(0) > len(head) and b"\n" in head.rstrip(b"\0"):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        option = reading.option("encoding")
        raise ValueError(f"{option} takes a name such as cp1252, not {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            reason = getattr(error, "reason", error)
            raise ValueError(f"it should be {encoding} text, but is not: {reason}") from None
        if re.search(rb"\0[^\0 ,;\t|\"\r\n]", content):
            raise _no_text() from None
        text, how = _guessed(content, [*reading.names, *reading.labels, *reading.results])
        option = reading.option("encoding")
        reading.note(f"it is not valid UTF-8, and is read as {how}; {option} sets another")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:  # exports of fixed width pad their cells with it
        if re.search(r'\0[^\0 ,;\t|"\n]|[\1-\10]', text):
            raise _no_text()
        text = text.replace("\0", "")
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # pasted from Markdown


def below_comments(text: str) -> str:
    """The text with the comments at its top as empty lines, for a form that has none, as JSON."""
    top = re.match(r"(?:[ \t]*(?:(?://|#).*)?\n)*+", text)
    return "\n" * top[0].count("\n") + text[top.end() :] if top and top[0].strip() else text


def _guessed(content: bytes, expected: Collection[str]) -> tuple[str, str]:
    """The text, and how it was read."""
    text = content.decode("utf-8", "surrogateescape")
    foreign = re.sub(r"[\0-\x7f]+", "", text[: 2**22])
    rare = re.search("[\u0180-\u02ff\u0330-\u036f\u0500-\u05cf]", foreign)  # valid only by chance
    if not rare and 2 * len(_STRAY.findall(foreign)) < len(
        foreign
    ):  # as when another file was appended
        text = _STRAY.sub(lambda x: bytes([ord(x[0]) & 255]).decode("cp1252", "replace"), text)
        return text, "that, with its stray bytes as cp1252"
    encoding = _code_page(content, expected)
    text = content.decode(encoding, errors="replace")
    at = first.start() if (first := re.search(r"[^\0-\x7f]", text)) else 0
    begun = re.split(r"\W", text[max(at - 20, 0) : at])[-1]
    sample = begun + re.split(r'[,;"\t\r\n]', text[at : at + 20])[0]
    return text, f"{encoding}, which gives {sample!r}"


def _no_text() -> ValueError:
    return ValueError(
        "it is neither text nor a workbook or other file that is read; save it as CSV"
    )


def _code_page(content: bytes, expected: Collection[str]) -> str:
    words = re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\xff ]{0,200}", content[: 2**20])[:500]
    sample = b"\n".join(words)
    if foreign := [key(word) for word in expected if not word.isascii()]:
        texts = {page: key(content[: 2**16].decode(page, "replace")) for page in CODE_PAGES}
        found = {page: sum(word in text for word in foreign) for page, text in texts.items()}
        if any(found.values()):
            return max(found, key=found.__getitem__)
    # Western text has a few accents among plain letters, too few for statistics to tell it by.
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    western = not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[a-z\xf3][\xb3\xb9\xbf][a-z]", sample)
    if western and 2 * in_words <= sum(byte > 127 for byte in sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # A few words may fit several code pages equally well, and then the commonest is likeliest.
    fits = [fit for page in CODE_PAGES for fit in from_bytes(sample, cp_isolation=[page])]
    best = min(fits, key=lambda fit: (_implausibility(str(fit)), round(fit.chaos, 1)), default=None)
    return best.encoding if best else "cp1252"


def _implausibility(text: str) -> int:
    """Counts what no language has: all accents, symbols among letters, capitals at the end."""
    accents = r"[\xc0-\u024f]{4}"
    symbols = r"\w[\xa1-\xbf]\w|[\uff61-\uff9f\u2500-\u25ff\u3200-\u33ff\ue000-\uf8ff]"
    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    # Korean also decodes as Chinese, while Chinese seldom decodes as nothing but Hangul.
    korean = re.fullmatch(r"(?:[\0-\x7f]*[\uac00-\ud7a3]){5,}[\0-\x7f]*", text)
    return len(re.findall(f"{accents}|{symbols}", text)) + capitals - bool(korean)
