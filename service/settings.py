"""Settings, read from environment variables with the prefix PSICOPULA_."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

_PREFIX = "PSICOPULA_"
_MIB = 2**20


class SettingsError(ValueError):
    pass


class Settings(BaseModel):
    """docs/reference/operation.md describes each one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    max_body_bytes: int = Field(100 * _MIB, gt=0)
    max_pairs: int = Field(2_000_000, gt=0)
    max_unpacked_bytes: int = Field(200 * _MIB, gt=0)
    cache_bytes: int = Field(512 * _MIB, ge=0)
    cache_ttl_seconds: float = Field(86_400, gt=0, le=1e9)

    cores: int | None = Field(None, gt=0, le=1024)
    compute_threads: int = Field(2, gt=0)
    compute_timeout_seconds: float = Field(600, gt=0, le=1e6)
    max_waiting: int = Field(128, ge=0)
    max_bytes_in_flight: int = Field(200 * _MIB, gt=0)
    max_open_requests: int = Field(900, gt=0)
    client_timeout_seconds: float = Field(10, gt=0)

    job_workers: int = Field(2, gt=0)
    max_jobs: int = Field(64, gt=0)
    job_bytes: int = Field(128 * _MIB, ge=_MIB)
    job_timeout_seconds: float = Field(600, gt=0, le=1e6)

    api_keys: tuple[str, ...] = Field((), repr=False)
    redis_url: str | None = Field(None, repr=False, pattern=r"^(rediss?|unix)://")
    root_path: str = Field("", pattern=r"^(/[A-Za-z0-9._~-]+)*/?$")
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        keys = tuple(key for part in value.split(",") if (key := part.strip()))
        if not keys or not all(key.isascii() and key.isprintable() for key in keys):
            raise ValueError("it must list keys of printable ASCII, separated by commas")
        return keys

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("root_path")
    @classmethod
    def _without_final_slash(cls, value: str) -> str:
        return value.rstrip("/")


def read_settings(environment: Mapping[str, str]) -> Settings:
    """An empty variable counts as unset. An error never shows the value, which may be a secret."""
    values = {name: environment.get(_PREFIX + name.upper()) for name in Settings.model_fields}
    try:
        return Settings.model_validate({name: value for name, value in values.items() if value})
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise SettingsError(f"{_PREFIX}{str(first['loc'][0]).upper()}: {reason}.") from None


def unknown_settings(environment: Mapping[str, str]) -> list[str]:
    known = {_PREFIX + name.upper() for name in Settings.model_fields}
    return sorted(name for name in environment if name.startswith(_PREFIX) and name not in known)
