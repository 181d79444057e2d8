"""The server's settings, read from RANSLICE_* in the environment."""

from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.model.base import Name
from app.model.validation import in_words

MEBIBYTE = 2**20
DEADLINE_SECONDS = 10
PAUSED_REPLICA_SECONDS = 5


class CannotStart(Exception):
    """The service cannot run with these settings, or on this database. The message says why."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="RANSLICE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    database_url: SecretStr = SecretStr("sqlite:///ranslice.db")
    database_pool_size: PositiveInt = 10
    database_wait_seconds: NonNegativeFloat = 10
    deadline_seconds: float = Field(default=DEADLINE_SECONDS, ge=0.1, le=86_400)
    paused_replica_seconds: float = Field(default=PAUSED_REPLICA_SECONDS, ge=0.1, le=86_400)
    operator_key: SecretStr | None = None
    demo: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    max_body_bytes: PositiveInt = 8 * MEBIBYTE
    max_topology_bytes: PositiveInt = 64 * MEBIBYTE
    max_nesting: int = Field(default=32, ge=8, le=100)
    max_nodes: PositiveInt = 100_000
    max_links: PositiveInt = 500_000
    max_vnfs_per_slice: PositiveInt = 5_000
    max_vnfs_per_batch: PositiveInt = 10_000
    max_virtual_links_per_slice: PositiveInt = 10_000
    max_virtual_links_per_batch: PositiveInt = 100_000
    max_hold_seconds: int = Field(default=3600, ge=1, le=366 * 86_400)
    max_page_bytes: PositiveInt = 4 * MEBIBYTE
    max_solves: PositiveInt = 16
    max_solves_per_tenant: PositiveInt = 4
    max_waiting_solves: int = Field(default=500, ge=0)
    solve_patience_ms: int = Field(default=2000, ge=0)
    max_reports: PositiveInt = 4
    max_requests: PositiveInt = 8
    max_requests_per_caller: PositiveInt = 2

    idempotency_hours: PositiveFloat = 72
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    housekeeping_seconds: PositiveFloat = 0.5

    camara_template: Name = "embb"
    camara_substrate: Name | None = None

    webhook_hosts: Annotated[list[str], NoDecode] = []
    webhook_timeout_seconds: PositiveFloat = 5
    webhook_backoff_seconds: PositiveFloat = 1
    webhook_attempts: PositiveInt = 30

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return level.lower() if isinstance(level, str) else level

    @field_validator("operator_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is None:
            return None
        # Secrets read from files tend to end in a newline.
        text = key.get_secret_value().strip()
        if not (text and text.isascii() and text.isprintable()):
            raise ValueError("must be printable ASCII, since it travels in a header")
        return SecretStr(text)

    @field_validator("webhook_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, hosts: Any) -> Any:
        return hosts.replace(",", " ").split() if isinstance(hosts, str) else hosts


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        faults = (f"RANSLICE_{str(e['loc'][0]).upper()} {in_words(e)}" for e in invalid.errors())
        raise CannotStart("; ".join(faults)) from None
