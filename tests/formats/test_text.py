import codecs

import pytest

from app.formats.text import decode, decode_each
from app.model.errors import InvalidInput

TEXT = "id,cpu\nMünchen,8\n東京,4\n"


@pytest.mark.parametrize("mark", ["", "\ufeff", "\ufeff\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_a_mark(codec, mark):
    assert decode((mark + TEXT).encode(codec)) == TEXT


def test_a_code_page_is_not_guessed():
    with pytest.raises(InvalidInput, match=r"line 2, column 2: byte 0xFC .*`encoding`"):
        decode("id\r\nMünchen".encode("cp1252"))


def test_a_named_code_page_is_read_but_yields_to_a_mark():
    assert decode("Łódź".encode("cp1250"), "cp1250") == "Łódź"
    assert decode(codecs.BOM_UTF8 + "Łódź".encode(), "cp1250") == "Łódź"


@pytest.mark.parametrize(("declared", "codec"), [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-8")])
def test_an_xml_declaration_counts_where_it_can_be_true(declared, codec):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>ü</a>'
    assert decode(text.encode(codec)) == text


@pytest.mark.parametrize("name", ["klingon", "zlib", "punycode", "unicode_escape", "a\0", "\ud800"])
def test_only_character_sets_are_encodings(name):
    with pytest.raises(InvalidInput) as caught:
        decode(b"a", name)
    assert caught.value.faults[0].parameter == "encoding"


def test_a_workbook_is_named():
    with pytest.raises(InvalidInput, match="or a workbook"):
        decode(b"PK\x03\x04\x14\x00")


def test_each_file_keeps_its_own_encoding():
    files = ["ü".encode(), "ü".encode("cp1252"), "ü".encode("utf-16")]
    assert list(decode_each(files, "cp1252")) == ["ü"] * 3
    with pytest.raises(InvalidInput, match="file 2: line 1"):
        list(decode_each(files))
