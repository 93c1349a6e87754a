"""From bytes to text, whatever the encoding and the line ends."""

import codecs
import re
from typing import NamedTuple

from sdpbb.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARIES = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00\x00": "a picture",
    rb"%PDF": "a PDF document",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded",
    rb"\xd0\xcf\x11\xe0": "an old or locked Office file: save it as .xlsx or CSV",
    rb"\x89HDF": "HDF5: save it as CSV or .npz",
    rb"MATLAB \d": "a MATLAB file: save it as CSV or Matrix Market",
    rb"PAR1": "Parquet: save it as CSV",
    rb"ARROW1|FEA1": "Feather: save it as CSV",
    rb"SQLite format": "an SQLite database: save its table as CSV",
    rb"<stata_dta>|[n-s][\x01\x02]\x01\x00": "a Stata file: save it as CSV",
    rb"(RD[XA]\d\n)?X\n\x00\x00": "R's own data: save it with write.csv",
    rb"\xe2\x9b\xbe gt": "graph-tool's own format: save it as GraphML",
}
_CODE_PAGES = "cp1251", "cp1250", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5"
_STRAY = re.compile("[\udc80-\udcff]")
SAMPLE = 2**16


class Text(NamedTuple):
    """A decoded text, with a note if its encoding had to be guessed."""

    text: str
    notes: tuple[str, ...] = ()


def decode(name: str, data: bytes, encoding: str | None = None) -> Text:
    """Return the text of a file, with every line end turned into a newline."""
    for magic, kind in _BINARIES.items():
        if re.match(magic, data, re.DOTALL):
            raise InputError(f"{name} is not a text file: it seems to be {kind}")
    encoding = encoding or _marked(data)
    try:
        text, notes = Text(data.decode(encoding)) if encoding else _guessed(data)
    except UnicodeError:
        raise InputError(f"{name} is cut short, or is not in the encoding {encoding}") from None
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not the name of an encoding") from None
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = re.sub("\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"{name} is not a text file, or is damaged: line {line} has a zero byte")
    if text.startswith("```"):
        text = re.sub(r"\A.*|```\s*\Z", "", text)
    return Text(text, notes)


def _marked(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, zero bytes or an XML declaration give."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", 1), ("utf-16-be", 0)):
        zeros = data[high:200:2].count(0), data[1 - high : 200 : 2].count(0)
        if zeros[0] > max(min(len(data), 200) / 4, 1) and zeros[1] < zeros[0] / 8:
            return encoding
    declared = re.match(rb"<\?xml[^>]{0,40}encoding=.((?!utf)[\w-]+)", data, re.IGNORECASE)
    return declared[1].decode() if declared else None


def _guessed(data: bytes) -> Text:
    """Decode as UTF-8 if possible, and otherwise in the likeliest legacy code page.

    A wrong guess misspells names, but leaves the graph as it is.
    """
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    stray = None if text.isascii() else _STRAY.search(text)
    if stray is None:
        return Text(text)
    sample = text[max(stray.start() - SAMPLE, 0) : stray.start() + SAMPLE]
    is_mixed = 2 * len(_STRAY.findall(sample)) <= len(re.findall("[^\0-\x7f]", sample))
    raw = sample.encode("utf-8", "surrogateescape")
    encoding = "cp1252"
    if not is_mixed and re.search(rb"[\x80-\xff]{3}", raw):
        from charset_normalizer import from_bytes

        best = from_bytes(raw, cp_isolation=[*_CODE_PAGES, encoding]).best()
        encoding = best.encoding if best else encoding
    note = f"the file is not all UTF-8, so {encoding} is assumed: --encoding names another"
    if is_mixed:
        bytewise = (bytes([b]).decode(encoding, "ignore") or chr(b) for b in range(128, 256))
        return Text(text.translate(dict(enumerate(bytewise, 0xDC80))), (note,))
    return Text(data.decode(encoding, "backslashreplace"), (note,))
