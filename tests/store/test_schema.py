import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from app.settings import CannotStart
from app.store.database import Database
from app.store.schema import migrate
from app.store.tables import metadata


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    migrate(database)
    yield database
    database.close()


def definitions(database):
    """What Alembic's comparison passes over: checks, and the conditions of partial indexes."""
    with database.reading() as connection:
        found = inspect(connection)
        return {
            table: (
                found.get_check_constraints(table),
                found.get_pk_constraint(table),
                [
                    (
                        index["name"],
                        [str(value) for value in index.get("dialect_options", {}).values()],
                    )
                    for index in found.get_indexes(table)
                ],
            )
            for table in metadata.tables
        }


def test_the_migrations_yield_exactly_the_declared_tables(database, databases, backend):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []

    declared = Database(databases.new(backend))
    with declared.writing() as connection:
        metadata.create_all(connection)
    assert definitions(database) == definitions(declared)
    declared.close()


def test_a_database_from_a_newer_release_is_refused(database):
    with database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(CannotStart, match="'9999', from a newer release"):
        migrate(database)


def test_commits_are_durable(database, backend):
    expected = {
        "sqlite": {"PRAGMA journal_mode": "wal", "PRAGMA synchronous": 2},
        "postgresql": {"SHOW synchronous_commit": "on", "SHOW fsync": "on"},
    }[backend]
    with database.reading() as connection:
        assert {query: connection.scalar(text(query)) for query in expected} == expected


@pytest.mark.parametrize("url", ["mysql://user:hunter2@host/db", "hunter2", "sqlite://"])
def test_a_url_that_cannot_work_is_refused_without_repeating_its_password(url):
    with pytest.raises(CannotStart, match="RANSLICE_DATABASE_URL") as refusal:
        Database(url)
    assert "hunter2" not in str(refusal.value)


def test_a_folder_that_is_not_there_gets_a_clear_message(tmp_path):
    with pytest.raises(CannotStart, match="unable to open database file"):
        migrate(Database(f"sqlite:///{tmp_path}/absent/ranslice.db"))
