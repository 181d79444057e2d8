"""Books slices through the package that openapi-python-client generates, and prints their ids."""

import json
import sys

from generated import AuthenticatedClient
from generated.api.bookings import book_slice
from generated.api.slices import get_slice
from generated.models import SliceRequest

url, key, substrate = sys.argv[1:]
client = AuthenticatedClient(url, key)


def book(max_hops, cpu):
    vnfs = [{"id": "ru", "demand": {"rb": 10}}, {"id": "du", "demand": {"cpu": cpu}}]
    links = [{"source": "ru", "target": "du", "bandwidth": 100}]
    request = {"name": "generated", "vnfs": vnfs, "links": links, "max_hops": max_hops}
    return book_slice.sync(substrate, client=client, body=SliceRequest.from_dict(request))


read_back = [get_slice.sync(book(hops, 16).id, client=client) for hops in ("any", 2)]
booked = {each.id: each.request.to_dict()["max_hops"] for each in read_back}
print(json.dumps({"booked": booked, "refused": book(1, 10_000).code}))
