from python_calamine import CalamineWorkbook

from tests.support.documents import pair, single


def test_risks_show_the_single_points_of_failure_and_count_the_rest(ranslice, write, net):
    assert "No single point" in ranslice(f"substrate risks {net}").out
    ranslice(f"slice submit {net} {write('s.json', single(1, 'a', name=f'{net}-fixed'))}")
    ranslice(f"slice submit {net} {write('s.json', single(9.5, name='free'))}")
    ranslice(f"slice release {net}-fixed")
    assert "makes good 1 other failure;" in ranslice(f"substrate risks {net}").out
    ranslice(f"slice submit {net} {write('s.json', single(1, 'a', name=f'{net}-fixed'))}")

    assert ranslice(f"substrate risks {net} --limit 1").rows()[1:] == [
        ["node", "a", "1", "1", f"{net}-fixed"]
    ]
    assert [row["id"] for row in ranslice(f"slice risks {net}-fixed --json").json()] == ["a"]
    assert ranslice(f"substrate risks {net} --csv").out.startswith("kind,id,hit,degraded,")


def test_headroom_counts_and_upgrades_write_a_patch_that_admits(ranslice, write, net):
    assert (
        "3 more can be booked"
        in ranslice(f"substrate headroom {net} {write('s.json', pair(30))}").out
    )
    assert "needs a template" in ranslice(f"substrate headroom {net} s.json --by-cell", 2).err
    write("s.json", pair(130))
    found = ranslice(f"substrate upgrades {net} s.json --price bandwidth=0.5 --patch up.json")
    assert ["link", "a~b", "bandwidth", "100", "30", "15"] in found.rows()
    ranslice(found.out.partition("To apply it: ranslice ")[2])
    ranslice(f"slice submit {net} s.json")
    assert "--price" in ranslice(f"substrate upgrades {net} s.json --price cpus=1", 2).err


def test_the_name_of_the_file_chooses_the_kind_of_table(ranslice, net, tmp_path):
    ranslice(f"residual {net} -o free.XLSX")
    rows = CalamineWorkbook.from_path(tmp_path / "free.XLSX").get_sheet_by_index(0).to_python()
    assert [row[1] for row in rows] == ["id", "a", "b", "a~b"]
    assert ".csv or .xlsx" in ranslice(f"residual {net} -o free.txt", 2).err


def test_a_refusal_points_to_preemption_and_a_dry_run_names_the_victims(ranslice, write, net):
    ranslice(
        f"slice submit {net} {write('s.json', single(9, 'a', name='video', preemptible=True))}"
    )
    write("s.json", single(9, "a", name="rescue", priority=9))
    assert "--preempt" in ranslice(f"slice submit {net} s.json", 3).err
    rows = ranslice(f"slice submit {net} s.json --preempt --dry-run").rows()
    assert ["pre-empted", "video", "0"] in [row[:3] for row in rows]
