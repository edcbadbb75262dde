"""Settings from bms.toml and the environment."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from bms.errors import BmsError
from bms.layouts import Layout
from bms.parameters import (
    MEMBERS,
    TREATMENTS,
    TREES,
    Costs,
    Lifetimes,
    MemberKind,
    Programme,
    Reliability,
    Section,
    Targets,
    Treatment,
)
from bms.trees import STRUCTURAL, parse_tree

_Model = TypeVar("_Model", bound=BaseModel)
CONFIG_NAME = "bms.toml"
_EXTENSIONS = """[structure_types]
## Your spellings of a structure type, and the type that each is, such as: "PSC" = "girder"

## To read a table whose columns have other names, map them:
## [layouts.ours.columns]
## bridge_id = "Asset No"
## built_year = "Opened"
"""


class Report(Section):
    out: Path = Field(default=Path("out"), description="Folder for index.html and programme.xlsx")
    title: str | None = Field(default=None, description="Name of the network in the reports", examples=["Our county"])


class Scheduler(Section):
    cron: str = Field(default="0 2 * * *", description="When the chain runs: minute hour day month weekday")
    timezone: str | None = Field(default=None, description="Time zone; the machine's if unset", examples=["Asia/Seoul"])


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BMS_", env_nested_delimiter="__", extra="forbid", frozen=True)

    database_url: str = Field(
        default="bms.sqlite", description="A SQLite file, or a URL such as postgresql://user@host/bms"
    )
    keep_runs: int = Field(default=7, ge=1, description="Complete runs whose results are kept")
    report: Report = Report()
    scheduler: Scheduler = Scheduler()
    programme: Programme = Programme()
    costs: Costs = Costs()
    lifetimes: Lifetimes = Lifetimes()
    reliability: Reliability = Reliability()
    targets: Targets = Targets()
    trees: dict[str, str] = TREES
    treatments: dict[str, Treatment] = TREATMENTS
    members: dict[str, MemberKind] = MEMBERS
    structure_types: dict[str, str] = {}
    layouts: dict[str, Layout] = {}

    @field_validator("members", "treatments", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any, info: ValidationInfo) -> Any:
        """A table in the file changes only the keys that it names."""
        if not isinstance(given, dict):
            return given
        defaults = cls.model_fields[str(info.field_name)].default
        merged = {name: value.model_dump() for name, value in defaults.items()}
        for name, value in given.items():
            if info.field_name == "treatments" and name not in defaults:
                raise ValueError(f"{name} is not one of {', '.join(defaults)}")
            merged[name.lower()] = merged.get(name.lower(), {}) | value if isinstance(value, dict) else value
        return merged

    @model_validator(mode="after")
    def _trees_name_members(self) -> Self:
        for name, text in self.trees.items():
            try:
                if unknown := set(parse_tree(text).members()) - {STRUCTURAL, *self.members}:
                    raise ValueError(f"{', '.join(sorted(unknown))} is not a member; add it under [members]")
            except ValueError as error:
                raise ValueError(f"trees.{name}: {error}") from None
        return self

    @field_validator("trees")
    @classmethod
    def _over_the_default_trees(cls, given: dict[str, str]) -> dict[str, str]:
        """A default tree of the user's replaces all of ours."""
        return ({} if "default" in given else TREES) | {name.lower(): text for name, text in given.items()}

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The file's values arrive as keyword arguments, and the environment overrides them.
        return env_settings, init_settings

    def overridden(self, out: str | Path | None, budget: float | None) -> "Settings":
        if budget is not None and not 0 <= budget < 1e18:
            raise BmsError(f"a budget of {budget} is not an amount", "Give zero or more.")
        report = self.report.model_copy(update={} if out is None else {"out": Path(out)})
        programme = self.programme.model_copy(update={} if budget is None else {"budget": float(budget)})
        return self.model_copy(update={"report": report, "programme": programme})

    def for_the_record(self) -> dict[str, Any]:
        """The settings as a run stores them: without the database URL, which may hold a password."""
        return self.model_dump(mode="json", exclude={"database_url"})


def load_settings(config: str | Path | None = None, db: str | Path | None = None) -> Settings:
    """Read `config`, else the file that BMS_CONFIG names, else bms.toml if there is one. `db` overrides them all."""
    named = config or os.environ.get("BMS_CONFIG")
    path = Path(named or CONFIG_NAME)
    values = read_toml(path) if named or path.exists() else {}
    try:
        settings = Settings(**values)
    except ValidationError as error:
        remedy = "Correct it in the file or its BMS_ variable; `bms init` in an empty folder lists every setting."
        raise BmsError(_faults(error, "a setting"), remedy, file=str(path) if values else "environment") from None
    except SettingsError as error:
        raise BmsError(str(error), "Name one key per variable, as in BMS_PROGRAMME__BUDGET.") from None
    return settings.model_copy(update={"database_url": str(db)}) if db else settings


def validated(model: type[_Model], values: dict[str, Any], file: str | None, remedy: str) -> _Model:
    try:
        return model(**values)
    except ValidationError as error:
        raise BmsError(_faults(error, "a known key"), remedy, file=file) from None


def _faults(error: ValidationError, known: str) -> str:
    faults = []
    for each in error.errors()[:8]:
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in each["loc"]).lstrip(".")
        words = {"extra_forbidden": f" is not {known}", "missing": " is missing"}
        faults.append((key + words.get(each["type"], f": {each['msg'].removeprefix('Value error, ')}")).lstrip(": "))
    return "; ".join(faults)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise BmsError(f"it cannot be read ({error.strerror})", "Check the path.", file=str(path)) from None
    except UnicodeDecodeError:
        raise BmsError("it is not UTF-8 text", "Save the file as UTF-8.", file=str(path)) from None
    except tomllib.TOMLDecodeError as error:
        raise BmsError(f"not valid TOML: {error}", "Correct that line.", file=str(path)) from None


def commented_defaults() -> str:
    """A bms.toml that shows every setting at its default, commented out."""
    defaults = Settings.model_construct()
    lines = ["# Settings of bms, each shown at its default. Remove the # before a value to change it.", ""]
    lines += _setting_lines(defaults)
    for name, value in defaults:
        if isinstance(value, Section):
            lines += [f"[{name}]", *_setting_lines(value)]
        elif name == "trees":
            lines += ["[trees]", "## The fault tree of each structure type; structural means all such members"]
            lines += [*(f"# {_toml(key)} = {_toml(text)}" for key, text in value.items()), ""]
        elif isinstance(value, Mapping) and value:
            fields = type(next(iter(value.values()))).model_fields
            lines += [f"[{name}]", *(f"## {key}: {field.description}" for key, field in fields.items())]
            for key, entry in value.items():
                lines.append(f"# {key} = {_toml(dict(entry))}")
            lines.append("")
    return "\n".join([*lines, _EXTENSIONS])


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if key.isidentifier() else _toml(key)} = {_toml(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, default=str)


def _setting_lines(section: BaseModel) -> list[str]:
    lines = []
    for name, field in type(section).model_fields.items():
        if field.description:
            note, value = (" (unset by default)", field.examples[0]) if field.examples else ("", field.default)
            lines += [f"## {field.description}{note}", f"# {name} = {_toml(value)}"]
    return [*lines, ""]
