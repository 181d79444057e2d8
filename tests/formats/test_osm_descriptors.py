import json

import pytest

from app.formats.osm import join_descriptors, read_descriptors
from app.model.errors import InvalidInput
from app.model.interchange import OsmOptions
from tests.formats.topologies import EXAMPLES, note
from tests.shared import SHARED, needs_shared

FILES = [(EXAMPLES / "osm" / f"{name}.yaml").read_bytes() for name in ("nsd", "du-vnfd", "cu-vnfd")]


@pytest.fixture
def documents():
    return json.loads(join_descriptors(FILES))


def converted(documents, **options):
    return read_descriptors(json.dumps(documents).encode(), OsmOptions(**options))


def refusal(documents, **options):
    with pytest.raises(InvalidInput) as caught:
        converted(documents, **options)
    return str(caught.value)


def nsd_of(documents):
    return documents[0]["nsd"]["nsd"][0]


def add_member(documents, index, **more):
    connections = [{"virtual-link-profile-id": "f1"}]
    member = {"id": index, "vnfd-id": "du", "virtual-link-connectivity": connections, **more}
    nsd_of(documents)["df"][0]["vnf-profile"].append(member)


def samples(pattern):
    paths = sorted((SHARED / "samples" / "osm").glob(pattern))
    return json.loads(join_descriptors([path.read_bytes() for path in paths]))


def test_members_become_vnfs_with_their_vdus_times_instances(documents):
    result = converted(documents, default_bandwidth="2500", max_hops="3")
    assert result.request.model_dump() == {
        "name": "campus-ran",
        "vnfs": [
            {"id": "1", "demand": {"cpu": 4, "memory_gb": 8, "storage_gb": 10}},
            {"id": "2", "demand": {"cpu": 6, "memory_gb": 4.5, "storage_gb": 30}},
        ],
        "links": [{"source": "1", "target": "2", "bandwidth": 2500}],
        "max_hops": 3,
    }
    assert note(result.report.dropped, "management").examples == ["mgmt"]
    assert note(result.report.defaulted, "2500 Mbit/s").examples == ["f1"]


def test_a_yaml_stream_reads_like_joined_files(documents):
    stream = b"---\n".join(FILES).decode().encode("utf-16")
    assert read_descriptors(stream, OsmOptions()) == converted(documents)


@pytest.mark.parametrize(("flag", "links"), [(True, 1), ("true", 1), (False, 2), ("false", 2)])
def test_management_networks_are_left_out(documents, flag, links):
    nsd_of(documents)["virtual-link-desc"][0]["mgmt-network"] = flag
    assert len(converted(documents).request.links) == links


def test_stated_bitrates_and_latency_are_used_and_multipoint_links_are_meshed(documents):
    bitrates = {"root": 900, "leaf": "300"}
    nsd_of(documents)["df"][0]["virtual-link-profile"] = [
        {"id": "p", "virtual-link-desc-id": "f1", "max-bitrate-requirements": bitrates}
    ]
    nsd_of(documents)["virtual-link-desc"][1]["df"] = [{"id": "x", "qos": {"latency": 5}}]
    (link,) = converted(documents).request.links
    assert (link.bandwidth, link.max_latency_ms) == (900, 5)

    add_member(documents, 3)
    mesh = [
        (link.source, link.target, link.bandwidth) for link in converted(documents).request.links
    ]
    assert mesh == [("1", "2", 300), ("1", "3", 300), ("2", "3", 300)]


def test_anti_affinity_keeps_members_apart(documents):
    key = "affinity-or-anti-affinity-group"
    nsd_of(documents)["df"][0][key] = [{"id": "g", "type": "anti-affinity"}]
    for index in "34":
        add_member(documents, index, **{key: [{"id": "g"}]})
    assert converted(documents).request.apart == [["3", "4"]]


@pytest.mark.parametrize(
    ("reference", "type_key"),
    [
        ({"affinity-or-anti-affinity-group-id": ["g"]}, "affinityorAntiaffinity"),
        ({"affinity-or-anti-affinity-group-id": [{"id": "g"}]}, "affinity-type"),
        ({"etsi-nfv-descriptors:affinity-or-anti-affinity-group": [{"id": "g"}]}, "type"),
    ],
)
def test_each_version_of_an_anti_affinity_is_read_with_its_scope(documents, reference, type_key):
    group = {"id": "g", type_key: "anti-affinity", "scope": "nfvi-pop"}
    nsd_of(documents)["df"][0]["affinity-or-anti-affinity-group"] = [group]
    for index in "34":
        add_member(documents, index, **reference)
    request = converted(documents).request
    assert request.apart == [["3", "4"]]
    assert [rule.model_dump() for rule in request.spread] == [{"vnfs": ["3", "4"], "by": "site"}]
    assert converted(documents, scope_labels="").request.spread == []


def test_the_instantiation_level_gives_instances_and_bitrates(documents):
    def level(name, count, mbps):
        return {
            "id": name,
            "vnf-to-level-mapping": [{"vnf-profile-id": "1", "number-of-instances": count}],
            "virtual-link-to-level-mapping": [{"virtual-link-profile-id": "f1", "root": mbps}],
        }

    flavour = nsd_of(documents)["df"][0]
    flavour["ns-instantiation-level"] = [level("off", 0, 1), level("busy", 2, 700)]
    flavour["vnf-profile"][0]["local-affinity-or-anti-affinity-rule"] = [{"type": "anti-affinity"}]
    assert refusal(documents).startswith("level: ")
    flavour["default-instantiation-level"] = "busy"
    request = converted(documents).request
    assert [(k.source, k.target, k.bandwidth) for k in request.links] == [
        ("1", "2", 700),
        ("1#2", "2", 700),
    ]
    assert (request.vnfs[1].demand, request.apart) == (request.vnfs[0].demand, [["1", "1#2"]])
    assert [vnf.id for vnf in converted(documents, level="off").request.vnfs] == ["2"]


@pytest.mark.parametrize(
    "size",
    [
        {"block-storage-data": {"size-of-storage": 70}},
        {"file-storage-data": {"size-of-storage": "70"}},
        {"object-storage-data": {"max-size-of-storage": 70}},
    ],
)
def test_version_3_states_storage_under_its_kind(documents, size):
    vnfd = documents[1]["vnfd"]
    vnfd["virtual-storage-desc"] = [{"id": vnfd["virtual-storage-desc"][0]["id"], **size}]
    vnfd["virtual-compute-desc"][0]["virtual-disk"] = [{"size-of-storage": 5}]
    wrapped = {"nfv": {"nsd": [nsd_of(documents)], "vnfd": [vnfd, documents[2]["vnfd"]]}}
    assert converted(wrapped).request.vnfs[0].demand["storage_gb"] == 75


def test_what_may_bear_on_placement_and_is_not_read_is_listed(documents):
    assert [each.detail for each in converted(documents).report.dropped] == ["management networks"]
    vnfd = documents[1]["vnfd"]
    vdu = vnfd["vdu"][0]
    vdu["int-cpd"] = [{"id": "fh", "bitrate-requirement": 9000, "interface": {"type": "SR-IOV"}}]
    vnfd["virtual-compute-desc"][0]["virtual-memory"]["mempage-size"] = "LARGE"
    profile = {"id": vdu["id"], "affinity-or-anti-affinity-group": [{"id": "g"}]}
    vnfd["df"] = [{"id": "d", "vdu-profile": [profile]}]
    nsd_of(documents)["vnffgd"] = [{"id": "path"}]
    dropped = converted(documents).report.dropped
    for key in ("bitrate-requirement", "SR-IOV", "mempage-size", "anti-affinity-group"):
        assert note(dropped, key).examples == ["du"]
    assert note(dropped, "vnffgd").examples == ["campus-ran"]


def test_resources_can_be_renamed_or_left_out_and_round_up(documents):
    documents[1]["vnfd"]["virtual-compute-desc"][0]["virtual-memory"]["size"] = 0.0625
    request = converted(documents, memory_resource="ram", storage_resource="", name="x").request
    assert (request.name, request.vnfs[0].demand) == ("x", {"cpu": 4, "ram": 0.063})


def test_without_a_level_the_least_count_is_taken(documents):
    documents[2]["vnfd"]["df"] = [
        {"id": "d", "vdu-profile": [{"id": "worker", "min-number-of-instances": "2"}]}
    ]
    assert converted(documents).request.vnfs[1].demand["cpu"] == 4


def test_several_flavours_need_a_choice(documents):
    nsd_of(documents)["df"].append({"id": "small", "vnf-profile": [{"id": 1, "vnfd-id": "cu"}]})
    assert refusal(documents).startswith("flavour: the NSD 'campus-ran' has more than one")
    assert len(converted(documents, flavour="small").request.vnfs) == 1


def test_missing_and_repeated_descriptors_are_named(documents):
    assert "no VNFD 'cu'" in refusal(documents[:2])
    assert "no NSD" in refusal(documents[1:])
    assert "'cu' twice" in refusal([*documents, documents[2]])
    assert refusal([*documents, {"a": 1}]).startswith("/3: is not a descriptor")
    add_member(documents, 1)
    assert "'1' is already the id" in refusal(documents)


@pytest.mark.parametrize("size", [-1, True, "lots", "NaN", "1e999999999", [1]])
def test_a_bad_size_is_pointed_at(documents, size):
    documents[1]["vnfd"]["virtual-storage-desc"][0]["size-of-storage"] = size
    assert refusal(documents).startswith("/1/vnfd/virtual-storage-desc/0/size-of-storage: ")


def test_a_mesh_cannot_blow_up(documents):
    for index in range(3, 900):
        add_member(documents, index)
    assert "more than 10,000 pairs" in refusal(documents)


def test_a_broken_file_is_named_when_joining():
    with pytest.raises(InvalidInput, match="file 2: not valid YAML"):
        join_descriptors([FILES[0], b"a: [1"])


@needs_shared
@pytest.mark.parametrize("folder", ["sol006_cirros", "legacy_cirros"])
def test_cirros_reads_alike_in_both_generations(folder):
    demand = {"cpu": 1, "memory_gb": 0.25, "storage_gb": 2}
    request = converted(samples(f"{folder}/*")).request
    assert [(vnf.id, vnf.demand) for vnf in request.vnfs] == [("1", demand), ("2", demand)]
    assert request.links == []


@needs_shared
def test_the_vdus_of_the_vepc_add_up():
    (vnf,) = converted(samples("sol006_vepc/*")).request.vnfs
    assert vnf.demand == {"cpu": 3, "memory_gb": 6, "storage_gb": 20}


@needs_shared
def test_a_slice_template_is_refused_by_name_but_its_nsds_are_read():
    assert "(NST)" in refusal(samples("legacy_nst*/**/*.yaml"))
    parts = samples("legacy_nst*/*/*.yaml")
    assert refusal(parts).startswith("nsd: ")
    request = converted(parts, nsd="slice_hackfest_middle_nsd").request
    assert request.vnfs[0].demand == {"cpu": 1, "memory_gb": 1, "storage_gb": 10}
