import gzip
import json

import pytest

from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Plan
from app.model.request import SliceRequest
from app.model.substrate import Substrate
from tests.embedding.problems import book_all
from tests.shared import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize(("admission", "cases"), [("partial", 16), ("whole", 6)])
def test_the_four_make_the_reference_plans_and_the_bound_is_true_and_tight(admission, cases):
    files = sorted((SHARED / "workloads" / admission).glob("*.json.gz"))
    assert len(files) >= cases
    for file in files:
        case = json.loads(gzip.decompress(file.read_bytes()))
        reference = case["reference"]
        residual = Residual.of(Substrate(**case["substrate"]))
        requests = [SliceRequest(**request) for request in case["slices"]]
        for algorithm in ("rba", "cba", "gcba", "gba"):
            options = Options(algorithm=algorithm, admission=admission, time_limit_ms=30_000)
            outcome = embed(residual, requests, options)
            placed = {
                request.name: result.placements
                for request, result in zip(requests, outcome.results, strict=True)
                if isinstance(result, Plan)
            }
            assert placed == reference[algorithm], f"{file.name} by {algorithm}"
            assert reference["best_known"] <= outcome.upper_bound <= reference["capacity_bound"]
            book_all(residual, requests, outcome.results, admission)
