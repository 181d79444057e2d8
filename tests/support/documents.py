"""Short ways to write substrates and requests, and to use them over HTTP."""

from datetime import UTC, datetime, timedelta

from tests.support.service import ok, unique


def network(cpus, *links):
    """Nodes as {id: cpu}, and links as (source, target, bandwidth) with perhaps a latency."""
    fields = ("source", "target", "bandwidth", "latency_ms")
    return {
        "nodes": [{"id": node, "capacity": {"cpu": cpu}} for node, cpu in cpus.items()],
        "links": [dict(zip(fields, link, strict=False)) for link in links],
    }


def vnf(name, cpu, *nodes):
    return {"id": name, "demand": {"cpu": cpu}, **({"nodes": list(nodes)} if nodes else {})}


def single(cpu, *nodes, name="single", **more):
    return {"name": name, "vnfs": [vnf("app", cpu, *nodes)], **more}


def pair(bandwidth, left="a", right="b", name="pair", **more):
    """Two pinned VNFs of 1 cpu, and a link between them."""
    link = {"source": "left", "target": "right", "bandwidth": bandwidth}
    vnfs = [vnf("left", 1, left), vnf("right", 1, right)]
    return {"name": name, "vnfs": vnfs, "links": [link], **more}


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


class Site:
    """A new substrate on a running service."""

    def __init__(self, api, topology, stem="net"):
        self.api = api
        self.name = unique(stem)
        self.path = f"/v1/substrates/{self.name}"
        ok(api.put(self.path, json=topology), 201)

    def post(self, route, body, client=None, headers=None, **query):
        client = client or self.api
        return client.post(f"{self.path}/{route}", json=body, params=query, headers=headers)

    def book(self, request, client=None, **query):
        return ok(self.post("slices", request, client, **query), 201)

    def mark(self, state, *nodes, **query):
        return ok(self.post("states", {"nodes": dict.fromkeys(nodes, state)}, **query))

    def read(self, booked):
        return ok(self.api.get(f"/v1/slices/{booked['id']}"))

    def release(self, booked):
        ok(self.api.delete(f"/v1/slices/{booked['id']}"), 204)

    def slices(self, **query):
        query = {"substrate": self.name, "limit": 1000, **query}
        return ok(self.api.get("/v1/slices", params=query))["items"]

    def residual(self, **query):
        return ok(self.api.get(f"{self.path}/residual", params=query))

    def used(self):
        """The cpu of each node and the bandwidth of each link, where any is used."""
        report = self.residual()
        used = {node["id"]: node["used"].get("cpu") for node in report["nodes"]}
        used |= {link["id"]: link["used"] for link in report["links"]}
        return {name: amount for name, amount in used.items() if amount}

    def audit(self):
        """The problems that the audit finds."""
        audit = ok(self.api.get(f"{self.path}/audit"))
        assert audit["consistent"] == (not audit["problems"])
        return audit["problems"]
