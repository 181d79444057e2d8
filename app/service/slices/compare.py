"""Runs one batch through several algorithms on the same state, and books nothing."""

from app.embedding.solvers.registry import DESCRIPTIONS
from app.model.access import Caller
from app.model.errors import TooLargeForExact, Unavailable, UnsupportedByAlgorithm
from app.model.options import Options
from app.model.queries import ComparisonQuery
from app.model.slices import AlgorithmInfo, Comparison, Contender
from app.model.submission import Batch
from app.service.context import Context
from app.service.slices.admit import decide_batch, read_batch


def compare(
    context: Context, caller: Caller, substrate: str, batch: Batch, query: ComparisonQuery
) -> Comparison:
    with context.cache.snapshot(context.database, substrate) as (connection, state):
        inputs = read_batch(context, connection, state, caller, None, batch)
    contenders = []
    for algorithm in dict.fromkeys(query.algorithm):
        options = Options.model_validate({**dict(query), "algorithm": algorithm})
        try:
            change = decide_batch(context, state, inputs, options, dry_run=True)
        except (TooLargeForExact, Unavailable, UnsupportedByAlgorithm) as error:
            contenders.append(Contender(algorithm=algorithm, error=error.problem))
        else:
            change.applied_to(state.calendar)  # verifies the plans
            contenders.append(Contender(algorithm=algorithm, **dict(change.answer)))
    return Comparison(results=contenders)


def algorithms() -> list[AlgorithmInfo]:
    return [
        AlgorithmInfo(name=name, description=description, default=name == Options().algorithm)
        for name, description in DESCRIPTIONS.items()
    ]
