from dataclasses import replace

import networkx as nx
import pytest

from app.bench.generator import Setting, generate
from app.bench.paper import run, settings
from app.model.options import Options


def graph_of(links):
    return nx.MultiGraph((link.source, link.target) for link in links)


@pytest.mark.parametrize(
    "setting", [Setting(), Setting("shortage", 60, 240, 2, 10), Setting("normal", 140, 160, 10, 2)]
)
def test_a_workload_has_the_sizes_and_degrees_of_its_setting(setting):
    substrate, slices = generate(setting, seed=1)
    graph = graph_of(substrate.links)
    assert nx.is_connected(graph)
    assert len(graph) == setting.nodes
    assert nx.Graph(graph).size() == setting.nodes * setting.substrate_degree / 2
    capacities = {node.capacity["rb"] for node in substrate.nodes}
    assert capacities == ({4, 5, 6, 7, 8} if setting.case == "normal" else {2, 3, 4})
    assert 2 <= len(slices) <= 10
    assert sum(len(request.vnfs) for request in slices) == setting.vnfs
    for request in slices:
        assert nx.is_connected(graph_of(request.links))
        assert len(request.links) == len(request.vnfs) * setting.vnf_degree / 2


def test_a_seed_repeats_and_a_sweep_changes_only_its_own_side():
    workload = generate(Setting(), 3)
    assert generate(Setting(), 3) == workload != generate(Setting(), 4)
    assert generate(replace(Setting(), nodes=60), 3).slices == workload.slices
    assert generate(replace(Setting(), vnf_degree=2), 3).substrate == workload.substrate


def test_two_cases_of_four_sweeps_share_their_defaults():
    assert len(settings()) == 2 * (4 * 4 + 1)


def test_a_run_counts_the_slices_that_get_no_node_at_all():
    setting = Setting("shortage", nodes=2, substrate_degree=1)
    assert len(generate(setting, 0).slices) > 2
    [found] = run(setting, 0, [Options(algorithm="rba", admission="partial")])
    assert 0 < found.embedded_vnfs <= 4
