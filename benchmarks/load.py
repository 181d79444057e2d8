"""A light HTTP client and a closed-loop load, so that the load leaves the cores to the server."""

import http.client
import json
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from random import Random
from time import perf_counter
from typing import Any
from uuid import uuid4

from app.bench.generator import random_slice, random_substrate
from tests.support.processes import Server
from tests.support.service import OPERATOR_KEY


class Http:
    def __init__(self, port: int, headers: Mapping[str, str]) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        self._headers = {"Content-Type": "application/json", **headers}

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, bytes]:
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        self._connection.request(method, path, content, self._headers | headers)
        answer = self._connection.getresponse()
        return answer.status, answer.read()

    def must(self, method: str, path: str, body: Any = None) -> bytes:
        status, content = self.send(method, path, body)
        if status >= 300:
            raise RuntimeError(f"{method} {path}: {status} {content[:300]!r}")
        return content


def operator(port: int) -> Http:
    return Http(port, {"Authorization": f"Bearer {OPERATOR_KEY}"})


def peak_megabytes(server: Server) -> float:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def roomy_network(nodes: int) -> bytes:
    """Three links for each node, and room for every slice of a run."""
    amounts = (50_000, 100_000)
    network = random_substrate(Random(nodes), nodes, 6, amounts, amounts, "cpu")
    return network.model_dump_json().encode()


def five_vnf_slice(rng: Random) -> dict[str, Any]:
    """Its VNFs must be apart, so that it takes five nodes and real routes."""
    request = random_slice(rng, uuid4().hex, 5, 2, resource="cpu").model_dump()
    return request | {"max_hops": "any", "apart": [[vnf["id"] for vnf in request["vnfs"]]]}


def admit(http: Http, rng: Random, substrate: str) -> int:
    """As the Python client does it: with a key, and an idempotency key."""
    key = {"Idempotency-Key": uuid4().hex}
    return http.send("POST", f"/v1/substrates/{substrate}/slices", five_vnf_slice(rng), **key)[0]


@dataclass
class Run:
    statuses: Counter[int]
    latencies: list[float]
    seconds: float

    def __add__(self, other: "Run") -> "Run":
        latencies = self.latencies + other.latencies
        return Run(self.statuses + other.statuses, latencies, self.seconds + other.seconds)

    @property
    def successes(self) -> int:
        return sum(count for status, count in self.statuses.items() if status < 300)

    @property
    def rate(self) -> float:
        return self.successes / self.seconds

    def percentile_ms(self, percent: int) -> float:
        return statistics.quantiles(self.latencies, n=100, method="inclusive")[percent - 1] * 1000


def run_load(
    connect: Callable[[], Http], send: Callable[[Http, Random], int], clients: int, seconds: float
) -> Run:
    """Each client sends its next request as soon as it has an answer."""
    start = perf_counter()

    def client(seed: int) -> list[tuple[int, float]]:
        http, rng, results = connect(), Random(seed), []
        while (sent := perf_counter()) < start + seconds:
            results.append((send(http, rng), perf_counter() - sent))
        return results

    with ThreadPoolExecutor(clients) as pool:
        results = [result for each in pool.map(client, range(clients)) for result in each]
    statuses = Counter(status for status, _ in results)
    return Run(statuses, [latency for _, latency in results], perf_counter() - start)
