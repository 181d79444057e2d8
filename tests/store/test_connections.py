from sqlalchemy import func, select

from app.store.database import Database


def test_a_connection_that_the_server_closed_while_idle_is_replaced_unnoticed(databases):
    url = databases.new("postgresql")
    database, administrator = Database(url, pool_size=1), Database(url)
    with database.reading_without_snapshot() as connection:
        closed = connection.scalar(select(func.pg_backend_pid()))
    with administrator.reading_without_snapshot() as connection:
        assert connection.scalar(select(func.pg_terminate_backend(closed, 30_000)))

    with database.reading() as connection:
        assert connection.scalar(select(func.pg_backend_pid())) != closed
    database.close()
    administrator.close()
