"""Bodies for /docs. They work in the page's order on an empty service, and a test sends them."""

from typing import Any

Json = dict[str, Any]

SUBSTRATE: Json = {
    "nodes": [
        {
            "id": "cell-1",
            "capacity": {"rb": 273, "cpu": 8},
            "labels": {"tier": "cell"},
            "location": {"lat": 48.2, "lon": 11.5},
        },
        {"id": "edge-1", "capacity": {"cpu": 64, "memory_gb": 256}, "labels": {"tier": "edge"}},
        {"id": "edge-2", "capacity": {"cpu": 64, "memory_gb": 256}, "labels": {"tier": "edge"}},
        {"id": "core-1", "capacity": {"cpu": 256, "memory_gb": 1024}, "labels": {"tier": "core"}},
    ],
    "links": [
        {"source": "cell-1", "target": "edge-1", "bandwidth": 25000, "latency_ms": 0.02},
        {"source": "cell-1", "target": "edge-2", "bandwidth": 25000, "latency_ms": 0.04},
        {"source": "edge-1", "target": "edge-2", "bandwidth": 100000, "latency_ms": 0.05},
        {"source": "edge-2", "target": "core-1", "bandwidth": 100000, "latency_ms": 0.2},
    ],
}
PATCH: Json = {
    "nodes": [{"id": "edge-3", "capacity": {"cpu": 32}, "labels": {"tier": "edge"}}],
    "links": [{"source": "edge-3", "target": "edge-2", "bandwidth": 10000, "latency_ms": 0.1}],
}
SLICE: Json = {
    "name": "stadium",
    "vnfs": [
        {"id": "ru", "demand": {"rb": 20}, "nodes": ["cell-1"]},
        {"id": "du", "demand": {"cpu": 6, "memory_gb": 16}, "selector": {"tier": "edge"}},
    ],
    "links": [{"source": "ru", "target": "du", "bandwidth": 3000, "max_latency_ms": 0.1}],
}
TEMPLATE: Json = {
    "description": "A radio unit at each cell, and one distributed unit for all of them.",
    "parameters": {
        "cells": {"type": "cells", "minimum": 1, "maximum": 4, "default": 1},
        "throughput_mbps": {"type": "number", "minimum": 1, "maximum": 500, "default": 100},
    },
    "vnfs": [{"id": "du", "demand": {"cpu": {"base": 1, "per": {"cells": 2}}}}],
    "per_cell": {
        "at_cell": "ru",
        "vnfs": [{"id": "ru", "demand": {"rb": {"per": {"throughput_mbps": 0.2}}}}],
        "links": [{"source": "ru", "target": "du", "bandwidth": {"per": {"throughput_mbps": 12}}}],
    },
}
ARGUMENTS: Json = {"name": "campus", "parameters": {"cells": ["cell-1"], "throughput_mbps": 50}}
SUBMISSIONS: Json = {"graph": SLICE, "template": {**ARGUMENTS, "template": "embb"}}
BATCHES: Json = {"two slices": {"slices": list(SUBMISSIONS.values())}}
ORDER: Json = {
    "externalId": "PO-1042",
    "serviceOrderItem": [
        {
            "id": "1",
            "action": "add",
            "service": {
                "name": "campus",
                "serviceSpecification": {"id": "embb"},
                "serviceCharacteristic": [
                    {"name": "substrate", "value": "metro"},
                    {"name": "cells", "value": ["cell-1"]},
                    {"name": "throughput_mbps", "value": 50},
                ],
            },
        }
    ],
}
CAMARA_BOOKING: Json = {
    "serviceTime": {"startDate": "2099-03-07T18:00:00Z", "endDate": "2099-03-07T23:00:00Z"},
    "serviceArea": {
        "areaType": "CIRCLE",
        "center": {"latitude": 48.2, "longitude": 11.5},
        "radius": 800,
    },
    "sliceQosProfile": {
        "maxNumOfDevices": 5,
        "downStreamRatePerDevice": {"value": 10, "unit": "Mbps"},
        "downStreamDelayBudget": {"value": 12, "unit": "Milliseconds"},
    },
}
