import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.formats.documents import read_document, read_json, read_yaml
from app.model.errors import InvalidInput


def fault_of(read, text, **options):
    with pytest.raises(InvalidInput) as caught:
        read(text.encode(), **options)
    assert "\\u0000" not in caught.value.problem.model_dump_json()
    return caught.value.faults[0]


@pytest.mark.parametrize(
    ("text", "pointer", "words"),
    [
        ('{"a": [{"b": 1, "b": 2}]}', "/a/0/b", "duplicate key"),
        ('{"a/b": 1, "a\\/b": 1}', "/a~1b", "duplicate key"),
        ('{"a": 1, "a": "\\u003a"}', "/a", "duplicate key"),
        ('{"a": [1, NaN]}', "/a/1", "finite"),
        ('{"a": -Infinity}', "/a", "finite"),
        ('{"a\\\\": 1e999}', "/a\\", "finite"),
        ('{"a": %s}' % ("9" * 400), "/a", "308 digits"),
        ('{"a": %s}' % ("9" * 9000), "/a", "308 digits"),
        ('{"a": "x\\ud800"}', "/a", "lone surrogate"),
        ('{"\\udfff": 1}', "/\\udfff", "this key"),
        ('{"a": "\\u0000"}', "/a", "NUL"),
        ('{"\\u0000": 1}', "/\\x00", "NUL"),
        ("[" * 33 + "]" * 33, "/0" * 32, "32 levels"),
        ('{"a":' * 100_000, "/a" * 32, "32 levels"),
        ('{"a": 1,\n "b": }', "", "line 2, column 7"),
        ('[%s, "\\"' % ("9" * 9000), "", "unterminated string"),
        ('{"a": 1} // why', "", "no comments"),
        ('{"a": "\0"}', "", "control character"),
        (" \n", "", "empty"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_json_fault_is_pointed_at(text, pointer, words):
    fault = fault_of(read_json, text)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_json_that_only_looks_suspect_is_read():
    text = '{"a\\u003a": "\\\\u0000 NaN [[", "b": "%s", "c": "\\ud83d\\ude00"}' % ("1" * 400)
    assert read_json(text.encode()) == json.loads(text)


def depth_of(value):
    if not isinstance(value, list | dict):
        return 0
    return 1 + max(map(depth_of, value.values() if isinstance(value, dict) else value), default=0)


awkward_text = st.text('[]{}":\\NIé', max_size=5)
values = st.recursive(
    st.none() | st.integers() | awkward_text,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(awkward_text, inner, max_size=3),
    max_leaves=8,
)


@given(values)
@settings(max_examples=80, derandomize=True, deadline=None, database=None)
def test_the_depth_limit_is_exact_whatever_the_strings_hold(value):
    text = json.dumps([value])
    for read in (read_json, read_yaml):
        assert read(text.encode(), max_depth=depth_of(value) + 1) == [value]
        assert "nested" in fault_of(read, text, max_depth=depth_of(value)).detail


@pytest.mark.parametrize(
    "bare", ["no", "on", "000123", "1:30", "0x1f", "1_000", "2027-01-01T00:00:00Z", "00e123"]
)
def test_yaml_keeps_doubtful_values_as_text(bare):
    assert read_yaml(f"a: {bare}".encode()) == {"a": bare}


def test_yaml_reads_plain_numbers_and_constants():
    text = b"1: [1e3, -2, .5, true, ~, '7', !!str 8]"
    assert read_yaml(text) == {"1": [1000, -2, 0.5, True, None, "7", "8"]}


def test_yaml_aliases_and_merges_work():
    text = b"a: &small {cpu: 1, rb: 2}\nb: *small\nc: {cpu: 4, <<: *small}"
    small = {"cpu": 1, "rb": 2}
    assert read_yaml(text) == {"a": small, "b": small, "c": {"cpu": 4, "rb": 2}}


def test_yaml_aliases_cannot_blow_up():
    levels = (f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, 12))
    assert "aliases expand" in fault_of(read_yaml, "l0: &l0 x\n" + "\n".join(levels)).detail


@pytest.mark.parametrize(
    ("text", "pointer", "words"),
    [
        ("a:\n  b: 1\n  b: 2", "/a/b", "line 3"),
        ("a: .nan", "/a", "finite"),
        ("a: 1e999", "/a", "finite"),
        ("a: " + "9" * 9000, "/a", "308 digits"),
        ('a: "\\0"', "/a", "NUL"),
        ("a: \0", "", "line 1, column 4"),
        ("a: &a [*a]", "/a/0", "anchor"),
        ("a: !!python/name:os.getcwd x", "/a", "tag"),
        ("? [a]\n: 1", "", "must be text"),
        ("a: {<<: 1}", "/a/<<", "mapping"),
        ("[\n" * 100_000, "/0" * 32, "32 levels"),
        ("a: &a " + "[" * 31 + "]" * 31 + "\nb: [*a]", "/b/0", "32 levels"),
        ("a:\n\tb: 1", "", "not tabs"),
        ("a: 1\n---\na: 2", "", "2 YAML documents"),
        ("a:\u00a01\nb: 2", "", "no-break space"),
        ("a: {b:\u00a01}", "", "no-break space"),
        ("```yaml\na: 1\n```", "", "code fence"),
        ("a: !%ED%A0%80 1", "", "not valid YAML"),
        ("# nothing", "", "empty"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_yaml_fault_is_pointed_at(text, pointer, words):
    fault = fault_of(read_yaml, text)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_yaml_refuses_an_escaped_surrogate():
    assert "line 1" in fault_of(read_yaml, 'a: "\\ud800"').detail


@pytest.mark.parametrize("text", ['{"a": 1}', "a: 1", "{a: 1}", "---\na: 1\n---\n"])
def test_a_document_is_json_or_yaml_by_content(text):
    assert read_document(text.encode("utf-16")) == {"a": 1}


def test_broken_json_is_not_read_as_yaml():
    assert "not valid JSON" in fault_of(read_document, '{"cpu": 1,5}').detail
