"""Times the reading of each format near the size limit and at a quarter of it. It must be linear.

python -m benchmarks.large_import [FORMAT...]
"""

import gc
import io
import json
import os
import sys
from collections.abc import Callable

from app.formats.topology import export_topology, import_topology
from app.model.interchange import ImportOptions
from app.model.substrate import Substrate
from app.settings import Settings

MOST_GROWTH = 1.5  # of the time for each link, from the small file to the large one


def network(links: int) -> tuple[list[dict], list[dict]]:
    count = links // 5
    nodes = [
        {"id": f"s{n}", "cpu": 8 + n % 56, "lat": 48 + n // 300 / 100, "lon": 11 + n % 300 / 100}
        for n in range(count)
    ]
    edges = [
        {
            "source": f"s{n % count}",
            "target": f"s{(n + 1 + n // count) % count}",
            "bw_mbps": 1 + n % 999,
        }
        for n in range(links)
    ]
    return nodes, edges


def rows(table: list[dict]) -> list[list]:
    return [list(table[0]), *(list(row.values()) for row in table)]


def as_csv(nodes: list[dict], edges: list[dict]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in rows(nodes) + rows(edges)).encode()


def as_xlsx(nodes: list[dict], edges: list[dict]) -> bytes:
    import xlsxwriter

    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        for table in (nodes, edges):
            sheet = book.add_worksheet()
            for number, row in enumerate(rows(table)):
                sheet.write_row(number, 0, row)
    return saved.getvalue()


def as_node_link(nodes: list[dict], edges: list[dict]) -> bytes:
    return json.dumps({"nodes": nodes, "edges": edges}).encode()


def as_gml(nodes: list[dict], edges: list[dict]) -> bytes:
    def block(kind: str, fields: dict) -> str:
        return f"{kind} [ {' '.join(f'{k} {json.dumps(v)}' for k, v in fields.items())} ]\n"

    blocks = [*(block("node", n) for n in nodes), *(block("edge", e) for e in edges)]
    return f"graph [\n{''.join(blocks)}]".encode()


def substrate(nodes: list[dict], edges: list[dict]) -> Substrate:
    return import_topology(as_csv(nodes, edges), ImportOptions()).substrate


def as_graphml(nodes: list[dict], edges: list[dict]) -> bytes:
    return export_topology(substrate(nodes, edges), "graphml").content


def as_yaml(nodes: list[dict], edges: list[dict]) -> bytes:
    tables = (("nodes", nodes), ("edges", edges))
    lines = (f"{name}:\n" + "".join(f"- {json.dumps(row)}\n" for row in t) for name, t in tables)
    return "".join(lines).encode()


def as_geojson(nodes: list[dict], edges: list[dict]) -> bytes:
    def feature(kind: str, coordinates: list, **properties: object) -> dict:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    at = {n["id"]: [round(n["lon"], 2), round(n["lat"], 2)] for n in nodes}
    features = [feature("Point", at[n["id"]], id=n["id"], cpu=n["cpu"]) for n in nodes]
    features += [feature("LineString", [at[e["source"]], at[e["target"]]], mbps=1) for e in edges]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def as_rfc8345(nodes: list[dict], edges: list[dict]) -> bytes:
    links = [
        {
            "source": {"source-node": edge["source"]},
            "destination": {"dest-node": edge["target"]},
            "l2-link-attributes": {"rate": edge["bw_mbps"] * 1000},
        }
        for edge in edges
    ]
    listed = {"node": [{"node-id": n["id"], "cpu": n["cpu"]} for n in nodes], "link": links}
    return json.dumps({"networks": {"network": [{"network-id": "n", **listed}]}}).encode()


WRITERS: dict[str, Callable[[list[dict], list[dict]], bytes]] = {
    "csv": as_csv,
    "xlsx": as_xlsx,
    "node-link": as_node_link,
    "geojson": as_geojson,
    "rfc8345": as_rfc8345,
    "gml": as_gml,
    "graphml": as_graphml,
    "yaml": as_yaml,
}


def cpu_seconds() -> float:
    """With those of the process that reads a workbook."""
    return sum(os.times()[:4])


def measure(write: Callable[[list[dict], list[dict]], bytes], links: int) -> tuple[int, float]:
    """The file's size, and the CPU time that reading it takes."""
    data = write(*network(links))
    gc.collect()
    start = cpu_seconds()
    found = import_topology(data, ImportOptions())
    assert found.report.links == links
    return len(data), cpu_seconds() - start


def main() -> int:
    limits, is_linear = Settings(), True
    print("format     links    MB   a quarter s  whole s  growth")
    for name in sys.argv[1:] or WRITERS:
        bytes_per_link = len(WRITERS[name](*network(20_000))) / 20_000
        links = min(limits.max_links, int(0.95 * limits.max_topology_bytes / bytes_per_link))
        _, small = measure(WRITERS[name], links // 4)
        size, large = measure(WRITERS[name], links)
        growth = large / small / 4
        is_linear &= growth <= MOST_GROWTH
        figures = f"{size / 1e6:4.0f}  {small:11.1f}  {large:7.1f}  {growth:6.2f}"
        print(f"{name:9}  {links:,}  {figures}", flush=True)
    return 0 if is_linear else 1


if __name__ == "__main__":
    sys.exit(main())
