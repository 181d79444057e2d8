import json

import pytest

from tests.support.documents import pair, single
from tests.support.service import unique


def test_a_slice_is_booked_shown_listed_and_released(ranslice, write, net):
    name = unique("slice")
    rows = ranslice(f"slice submit {net} {write('s.json', pair(40, name=name))}").rows()
    assert ["left", "a", "cpu=1"] in rows
    assert ["left", "right", "a", ">", "b", "-"] in rows
    assert ["a~b", "up", "60", "of", "100"] in ranslice(f"residual {net}").rows()
    id = ranslice(f"slice show {name} --json").json()["id"]
    [listed] = ranslice(f"slice list --substrate {net}").rows()[1:]
    assert listed[:6] == [id, name, net, "active", "-", "-"]
    assert ranslice(f"slice release {id}").out == f"Released {id}.\n"
    assert ranslice(f"slice list --substrate {net} --json").json() == []
    assert ranslice(f"slice list --substrate {net} --all").rows()[1][3] == "released"
    ranslice(f"slice release {name}", code=6)


def test_a_name_that_two_slices_share_releases_neither(ranslice, write, net):
    name = unique("twin")
    for _ in range(2):
        ranslice(f"slice submit {net} {write('s.json', single(1, name=name))}")
    assert "several live slices" in ranslice(f"slice release {name}", code=2).err
    assert len(ranslice(f"slice list --name {name} --json").json()) == 2
    assert len(ranslice(f"slice list --name {name} --json --limit 1").json()) == 1


def test_a_refusal_gives_its_reasons(ranslice, write, net):
    refused = ranslice(f"slice submit {net} {write('s.json', single(11))} --json", code=3)
    assert "No plan can exist" in refused.err
    assert "app needs 11 cpu" in refused.err
    assert refused.json()["reasons"][0]["available"] == 10


def test_a_dry_run_books_nothing(ranslice, write, net):
    write("s.json", single(1))
    write("batch.json", {"slices": [single(1)]})
    for file in ("s.json", "batch.json"):
        assert "nothing was changed" in ranslice(f"slice submit {net} {file} --dry-run").out
    assert ranslice(f"slice list --substrate {net}").out == "No slices.\n"


def test_an_idempotency_key_books_once(ranslice, write, net):
    line = f"slice submit {net} {write('s.json', single(1))} --idempotency-key {net} --json"
    assert ranslice(line).json() == ranslice(line).json()


def test_files_make_a_batch_and_those_that_fit_are_booked(ranslice, write, net):
    write("one.yaml", b"name: one\nvnfs:\n- {id: x, demand: {cpu: 1}}\n")
    write("more.json", {"slices": [single(2, name="two"), single(11, name="huge")]})
    ran = ranslice(f"slice submit {net} one.yaml more.json", code=3)
    states = [row[:2] for row in ran.rows()[1:4]]
    assert states == [["one", "active"], ["two", "active"], ["huge", "rejected"]]
    assert "app needs 11 cpu" in ran.out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_standard_input_is_read_in_any_unicode(ranslice, net, encoding):
    content = json.dumps(single(1, name="Köln"), ensure_ascii=False).encode(encoding)
    assert ranslice(f"slice submit {net} - --json", stdin=content).json()["name"] == "Köln"


def test_a_code_page_is_never_guessed_and_spares_unicode_files(ranslice, write, net):
    for name, encoding in (("Köln", "cp1252"), ("Fürth", "utf-8")):
        write(encoding, json.dumps(single(1, name=name), ensure_ascii=False).encode(encoding))
    assert "cp1252: " in ranslice(f"slice submit {net} utf-8 cp1252", code=2).err
    batch = ranslice(f"slice submit {net} utf-8 cp1252 --encoding cp1252 --json").json()
    assert [each["name"] for each in batch["results"]] == ["Fürth", "Köln"]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (single(-1), "bad: /vnfs/0/demand/cpu: must not be negative"),
        ({"slices": [single(1), {"nmae": "x"}]}, "bad: /slices/1/nmae: "),
        (single(1, name="good"), "bad: /name: 'good' is already the name of a slice in good"),
        (b'{"name": "x",\n "vnfs": }', "line 2"),
        (b"", "bad: "),
        ([], "bad: must be an object"),
        # Only the service can find these two.
        (single(1, expires_at="2001-01-01T00:00:00Z"), "bad: /expires_at: lies in the past"),
        ({"slices": [{"name": "x", "template": "nope"}]}, "bad: /slices/0/template: "),
    ],
)
def test_a_fault_names_its_file_and_place(ranslice, write, net, content, place):
    files = f"{write('good', single(1, name='good'))} {write('bad', content)}"
    ran = ranslice(f"slice submit {net} {files}", code=2)
    assert ran.err.startswith("Error: bad: ")
    assert place in ran.err
    assert ranslice(f"slice list --substrate {net} --json").json() == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "give a slice's file, or --template"),
        ("absent.json", "absent.json: No such file"),
        (".", ".: Is a directory"),
        ("s.json --template embb", "not both"),
        ("--template emb", "--template: No template is named 'emb'; did you mean 'embb'?"),
        ("--template embb -p users", "-p: 'users' must look like"),
        ("--template embb -p users=1,000", "-p users: must be a number"),
        ("--template embb -p users=nan", "-p users: must be a number"),
        ("--template embb -p users=1 -p users=2", "-p users: is given twice"),
        ("--template embb -p user=1", "-p user: is not a parameter"),
        ("--template embb --expires-at soon", "--until: 'soon' must look like"),
        ("--template embb --time-limit-ms 0", "--time-limit-ms: must be greater"),
        ("--template embb --tenant nobody", "--tenant: no tenant is named"),
        ("--template embb -a best", "--algorithm: must be 'auto'"),
    ],
)
def test_a_fault_names_its_flag(ranslice, net, flags, message):
    assert message in ranslice(f"slice submit {net} {flags}", code=2).err


@pytest.mark.parametrize(
    ("cells", "radios"),
    [("2", ["ru-1", "ru-2"]), ("a,b", ["ru@a", "ru@b"]), ("a", ["ru@a"]), ("7,", ["ru@7"])],
)
def test_cells_are_a_count_or_a_list(ranslice, cells, radios):
    vnfs = ranslice(f"template render embb -p cells={cells}").json()["vnfs"]
    assert [vnf["id"] for vnf in vnfs if vnf["id"].startswith("ru")] == radios


def test_resizing_by_one_parameter_keeps_the_others(ranslice, metro):
    flags = "--template embb --name x --priority 4 -p cells=cell-1,cell-2 -p users=500"
    before = ranslice(f"slice submit {metro} {flags} --json").json()
    after = ranslice(f"slice resize {before['id']} -p users=900 --json").json()
    assert after["template"]["parameters"] == before["template"]["parameters"] | {"users": 900}
    assert (after["name"], after["request"]["priority"]) == ("x", 4)
    causes = [row[1] for row in ranslice(f"slice plans {before['id']}").rows()[1:]]
    assert causes == ["admission", "resize"]


def test_resizing_to_a_file_heeds_the_etag_and_the_capacity(ranslice, write, net):
    id = ranslice(f"slice submit {net} {write('s.json', pair(90))} --json").json()["id"]
    assert "version 2" in ranslice(f"slice resize {id} {write('s.json', pair(100))}").out
    ranslice(f"slice resize {id} {write('s.json', pair(110))}", code=3)
    ranslice(f"slice resize {id} {write('s.json', pair(10))} --if-match 1", code=7)
    ranslice(f"slice release {id} --if-match 1", code=7)
    assert "or --template" in ranslice(f"slice resize {id} -p users=1", code=2).err
    assert ranslice(f"residual {net} --json").json()["links"][0]["used"] == 100


def test_compare_gives_a_row_to_each_algorithm(ranslice, write, net):
    rows = ranslice(f"compare {net} {write('s.json', pair(5))} -a rba,cba -a gba").rows()
    assert [row[:3] for row in rows[1:]] == [[name, "1/1", "2/2"] for name in ("rba", "cba", "gba")]
    assert ranslice("algorithms").rows()[1][:2] == ["auto", "yes"]
