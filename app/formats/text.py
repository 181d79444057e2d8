"""The one place where bytes become text."""

import codecs
import re
from collections.abc import Iterator, Sequence

from app.model.errors import InvalidInput

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive or a workbook; unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive; unpack it first",
}
# Python lists these beside the character sets. Some take quadratic time or yield surrogates.
_NOT_CHARACTER_SETS = {
    "idna",
    "punycode",
    "raw-unicode-escape",
    "undefined",
    "unicode-escape",
    "utf-7",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CODE_FENCE = re.compile(r"\s*+```")
_LINE_END = re.compile(r"\r\n?|\n")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Read `data` as text.

    A byte-order mark decides, then the zero bytes of UTF-16 or UTF-32, then `encoding`, then an
    XML declaration. All else must be UTF-8: a legacy code page is never guessed.
    """
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InvalidInput.at("", f"this is not text but {what}")
    if encoding is not None and not _is_character_set(encoding):
        raise InvalidInput.in_parameter(
            "encoding", f"{encoding[:40]!r} is not a known encoding; try cp1252 or latin-1"
        )
    codec = _marked(data) or _wide(data) or encoding or _declared(data) or "utf-8"
    try:
        # A file that was saved twice can carry two marks.
        text = data.decode(codec).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise _undecodable(data, codec, error.start) from None
    if _CODE_FENCE.match(text):
        raise InvalidInput.at("", "the text is inside a Markdown code fence; remove the ``` lines")
    return text


def decode_each(files: Sequence[bytes], encoding: str | None = None) -> Iterator[str]:
    """Read files that may differ in encoding. `encoding` is for those that are not Unicode."""
    for number, data in enumerate(files, start=1):
        try:
            yield decode(data, None if _is_utf8(data) else encoding)
        except InvalidInput as invalid:
            raise in_file(number, invalid) from None


def in_file(number: int, invalid: InvalidInput) -> InvalidInput:
    """Say which of several files is at fault."""
    return InvalidInput(
        *(
            fault.model_copy(update={"detail": f"file {number}: {fault.detail}"})
            for fault in invalid.faults
        )
    )


def line_and_column(text: str, offset: int) -> str:
    line, start = 1, 0
    for line_end in _LINE_END.finditer(text, 0, offset):
        line, start = line + 1, line_end.end()
    return f"line {line}, column {offset - start + 1}"


def quoted(value: object) -> str:
    """Quote a piece of input for a message: short, on one line, and safe to encode."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _marked(data: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)


def _wide(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by where the zero bytes of their ASCII characters fall."""
    head = data[:256]
    if 0 not in head:
        return None
    for codec, width, zero_places in (
        ("utf-32-le", 4, (2, 3)),
        ("utf-32-be", 4, (0, 1)),
        ("utf-16-le", 2, (1,)),
        ("utf-16-be", 2, (0,)),
    ):
        columns = [head[place::width] for place in zero_places]
        if all(2 * column.count(0) > len(column) for column in columns):
            return codec
    return None


def _declared(data: bytes) -> str | None:
    found = _XML_ENCODING.match(data)
    if found is None:
        return None
    name = found[1].decode()
    if not _is_character_set(name):
        raise InvalidInput.at("", f"the XML declaration names an unknown encoding, '{name}'")
    # The declaration was legible as ASCII, so one that says UTF-16 outlived a conversion.
    return None if codecs.lookup(name).name.startswith("utf") else name


def _is_character_set(name: str) -> bool:
    try:
        "a".encode(name)  # refuses codecs such as zlib, which are not for text
        return codecs.lookup(name).name not in _NOT_CHARACTER_SETS
    except (LookupError, ValueError):
        return False


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _undecodable(data: bytes, codec: str, offset: int) -> InvalidInput:
    before = data[:offset].decode(codec, errors="replace").lstrip("\ufeff")
    return InvalidInput.at(
        "",
        f"{line_and_column(before, len(before))}: byte 0x{data[offset]:02X} is not valid "
        f"{codec.upper()}; save the file as UTF-8, or name its code page where there is an "
        "`encoding` option (cp1252 for Western European Windows)",
    )
