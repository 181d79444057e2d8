"""What every worker asks twice a second must not grow with the calendar."""

from app.model.base import now
from app.service.repair.heal import heal, substrates_to_heal
from app.store import due, repairs
from tests.support.clock import NO_BACKGROUND
from tests.support.documents import Site, in_seconds, network, single
from tests.support.service import OPERATOR_KEY, ok, running


def work_of_a_round(service, substrate):
    """In steps of SQLite's virtual machine."""
    steps = []
    with service.context.database.reading() as connection:
        connection.connection.driver_connection.set_progress_handler(lambda: steps.append(1), 1)
        assert not due.substrates(connection, now())
        assert not due.slice_ids(connection, substrate, now())
        assert repairs.substrates_to_watch(connection) == {substrate}
        assert not repairs.waiting_on(connection, substrate)
        assert not repairs.on_what_is_down(connection, substrate)
        connection.connection.driver_connection.set_progress_handler(None, 1)
    return len(steps)


def test_the_background_reads_no_slice_that_has_nothing_to_do(databases, warm):
    with running(databases.new("sqlite"), operator_key=OPERATOR_KEY, **NO_BACKGROUND) as service:
        site = Site(service.operator, network({"a": 500, "b": 0, "c": 0}))
        site.mark("down", "b")
        site.mark("draining", "c")
        with_none = work_of_a_round(service, site.name)
        later = [single(1, name=str(n), starts_at=in_seconds(3600)) for n in range(200)]
        assert ok(site.post("batches", {"slices": later}))["summary"]["accepted_slices"] == 200
        assert work_of_a_round(service, site.name) < with_none + 100


def test_a_substrate_is_healed_again_only_once_it_has_changed(start):
    service = start(**NO_BACKGROUND)
    context, site = service.context, Site(service.operator, network({"a": 1, "b": 1}))
    site.book(single(1, "a"))
    site.mark("down", "a")
    assert substrates_to_heal(context) == [site.name]

    heal(context, site.name)
    assert substrates_to_heal(context) == []
    site.book(single(1, "b"))
    assert substrates_to_heal(context) == [site.name]

    heal(context, site.name)
    context.waiting_lists[site.name].outdate()
    assert substrates_to_heal(context) == [site.name]
