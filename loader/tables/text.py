"""From bytes to text."""

from __future__ import annotations

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, or else a Western code page.

    Numbers are the same in every code page, so a wrong guess can only misspell a title.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"it looks like {encoding} text, but is not: {error.reason}") from None
        text = content.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError(
            "it is neither text nor a .npy, .npz, .mat or .xlsx file; save the points as CSV"
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")
