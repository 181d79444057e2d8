"""What each live slice holds of each cell. Writers hold the substrate's lock."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, delete, select

from app.model.policies import CellShare
from app.store.inserting import NewRows
from app.store.tables import cell_shares

# Well under the number of parameters that one statement may have.
_VALUES_AT_ONCE = 500

_ALL = select(cell_shares).where(cell_shares.c.substrate == bindparam("substrate"))
_WITH_SD = _ALL.where(cell_shares.c.sd.in_(bindparam("sds", expanding=True)))
_DELETE = delete(cell_shares).where(cell_shares.c.slice_id == bindparam("id"))


def rows_of(shares: Iterable[CellShare]) -> NewRows:
    return NewRows(cell_shares, [share._asdict() for share in shares])


def remove(connection: Connection, slice_ids: Collection[str]) -> None:
    if slice_ids:
        connection.execute(_DELETE, [{"id": each} for each in slice_ids])


def on(connection: Connection, substrate: str) -> list[CellShare]:
    return _shares(connection, _ALL, substrate=substrate)


def cells_on(connection: Connection, substrate: str) -> set[str]:
    return set(connection.scalars(_cells(), {"substrate": substrate}))


def with_sd(connection: Connection, substrate: str, sds: Collection[str]) -> list[CellShare]:
    listed = sorted(sds)
    lots = (listed[at : at + _VALUES_AT_ONCE] for at in range(0, len(listed), _VALUES_AT_ONCE))
    return [s for lot in lots for s in _shares(connection, _WITH_SD, substrate=substrate, sds=lot)]


def cells_in_use(
    connection: Connection, substrate: str, moment: datetime, after: str | None, most: int
) -> list[str]:
    query = _cells().where(_is_running(moment)).order_by(cell_shares.c.cell).limit(most)
    if after is not None:
        query = query.where(cell_shares.c.cell > after)
    return list(connection.scalars(query, {"substrate": substrate}))


def running(
    connection: Connection, substrate: str, moment: datetime, first: str, last: str
) -> list[CellShare]:
    """On the cells from `first` to `last`, in the order of `cells_in_use`."""
    query = _ALL.where(_is_running(moment), cell_shares.c.cell.between(first, last))
    return _shares(connection, query, substrate=substrate)


def _is_running(moment: datetime) -> ColumnElement[bool]:
    """The one test of whether a share counts in the policies at a moment."""
    starts_at, expires_at = cell_shares.c.starts_at, cell_shares.c.expires_at
    has_begun = starts_at.is_(None) | (starts_at <= moment)
    return ~cell_shares.c.is_held & has_begun & (expires_at.is_(None) | (expires_at > moment))


def _cells() -> Select[Any]:
    return _ALL.with_only_columns(cell_shares.c.cell).distinct()


def _shares(connection: Connection, query: Select[Any], **values: Any) -> list[CellShare]:
    return [CellShare(**row._mapping) for row in connection.execute(query, values)]
