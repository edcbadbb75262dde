"""Settings from bms.toml and the environment."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, Self, TypeVar
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from bms.errors import BmsError
from bms.settings.hazard import SiteHazard
from bms.settings.inspections import InspectionRules
from bms.settings.layouts import Layout, ScaleSettings
from bms.settings.library import EACH, LIBRARY, LOWEST, Entry
from bms.settings.parameters import (
    KOREAN_COST_SHARES,
    KOREAN_PAYMENT_STEPS,
    KOREAN_PRICES,
    KOREAN_PROGRAMME,
    MEMBERS,
    TREATMENTS,
    TREES,
    Costs,
    Lifetimes,
    MemberKind,
    Positive,
    Programme,
    Reliability,
    Section,
    Targets,
    Treatment,
)
from bms.settings.plans import PlanRules
from bms.settings.trees import STRUCTURAL, parse_tree

_Model = TypeVar("_Model", bound=BaseModel)
CONFIG_NAME = "bms.toml"
_DOUBLE_QUOTED_VALUE = re.compile(r'^[^#\'"=]*=\s*"((?:[^"\\]|\\.)*)')
# A drive, a server or a dot at the start; or anywhere, an escape that no one means in a setting.
_WINDOWS_PATH = re.compile(r"^(?:[A-Za-z]:|\.\.?)\\(?!\\)|(?<!\\)(?:\\\\)*\\(?:[^\\\"nrtuU]|[uU](?![0-9A-Fa-f]{4}))")
_PATH_SETTING = re.compile(r"\b(?:out|boundary|inbox|folder|studies_folder|database_url)\s*=")


class Report(Section):
    """What the reports show, and where they go."""

    out: Path = Field(default=Path("out"), description="Folder for index.html and programme.xlsx")
    title: str | None = Field(default=None, description="Name of the network in the reports", examples=["Our county"])
    lang: Literal["en", "ko"] = Field(default="en", description="Language of the reports: en or ko")
    units: Literal["us", "metric"] | None = Field(
        default=None,
        description="us or metric; if unset, us for US data in English. Exports stay metric",
        examples=["metric"],
    )
    spelling: Literal["us", "british"] | None = Field(
        default=None, description="us or british; if unset, us for US data", examples=["british"]
    )
    owner: str | None = Field(default=None, description="Report on this owner's bridges only", examples=["County"])
    region: str | None = Field(default=None, description="Report on this region's bridges only", examples=["MD"])
    keep_days: float = Field(default=30, ge=0, description="Days for which dated reports are kept")
    split_above: int = Field(default=50_000, ge=1, description="With more bridges, each region gets its own report")
    inspection_intervals_yr: tuple[Positive, Positive, Positive, Positive, Positive] = Field(
        default=(3, 2, 2, 1, 1),
        description="Years between inspections at grades A to E, unless the inventory says; also Korea's 정밀안전점검",
    )
    boundary: Path | None = Field(
        default=None,
        description="Areas or lines to draw under the map: GeoJSON or a shapefile, zipped or not",
        examples=["counties.zip"],
    )
    boundary_label: str | None = Field(
        default=None,
        description='The field of that file that labels each area; "" for no labels. If unset, a field of names',
        examples=["NAME"],
    )
    boundary_epsg: int | None = Field(
        default=None,
        gt=0,
        description="The EPSG code of that file's coordinates, if it states none or a wrong one",
        examples=[5179],
    )
    tiles: str | None = Field(
        default=None,
        description="A tile server for the map, which each reader's browser then contacts",
        examples=["https://tiles.example.org/{z}/{x}/{y}.png"],
    )
    tiles_credit: str | None = Field(
        default=None, description="The credit that the map shows for those tiles", examples=["© Our GIS office"]
    )
    tiles_max_zoom: int = Field(default=18, ge=0, le=22, description="The highest zoom level that the server has")

    @field_validator("boundary", "tiles", mode="before")
    @classmethod
    def _blank_is_unset(cls, given: Any) -> Any:
        """So that a variable can turn off what the file sets."""
        return (given.strip() or None) if isinstance(given, str) else given

    @field_validator("tiles")
    @classmethod
    def _is_tile_template(cls, url: str | None) -> str | None:
        if url is None:
            return None
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname:
            raise ValueError("it must be http:// or https:// and then a server's name")
        if "@" in address.netloc:
            raise ValueError("it cannot hold a user's name or a password, since the report shows it to every reader")
        if set(re.findall(r"\{([^{}]*)\}", url)) not in ({"z", "x", "y"}, {"z", "x", "-y"}):
            raise ValueError("it must hold {z}, {x} and {y}, or {-y} for rows counted from the south, and no other {}")
        return url


class Scheduler(Section):
    """When `bms scheduler` runs the jobs, and which folder it watches."""

    cron: str = Field(
        default="0 2 * * *", description="When the jobs run, as in crontab: minute hour day month weekday"
    )
    timezone: str | None = Field(default=None, description="Time zone; the machine's if unset", examples=["Asia/Seoul"])
    inbox: Path = Field(default=Path("inbox"), description="Files put in this folder are loaded")
    settle_s: float = Field(default=60, ge=0, description="A file counts as written once it is unchanged for this long")
    webhook: str | None = Field(
        default=None,
        pattern="^https?://",
        description="Failures are posted here",
        examples=["https://example.org/hook"],
    )


class Fetch(Section):
    """Where `bms fetch` finds FHWA's files and keeps them, and how long it tries."""

    base_url: str = Field(
        default="https://www.fhwa.dot.gov/bridge/nbi", description="The server, with or without /bridge/nbi"
    )
    folder: Path = Field(default=Path("downloads"), description="Folder for the downloaded files")
    timeout_s: float = Field(default=30, gt=0, le=3600, description="Longest wait for the server to send anything")
    retries: int = Field(default=3, ge=0, le=20, description="Further tries after a busy server or a broken connection")
    backoff_s: float = Field(default=1, ge=0, description="Wait before the first retry; it doubles with each")
    max_mb: Positive = Field(default=1000, description="A larger download is given up")

    @field_validator("base_url")
    @classmethod
    def _is_web_address(cls, given: str) -> str:
        url = given.strip()
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.port == 0:
            raise ValueError("it must be http:// or https:// and then a server's name")
        if "@" in address.netloc or "?" in url or "#" in url:
            raise ValueError("it cannot hold a user's name, a password, ? or #")
        return url


class Settings(BaseSettings):
    """All settings. The environment overrides the file."""

    model_config = SettingsConfigDict(env_prefix="BMS_", env_nested_delimiter="__", extra="forbid", frozen=True)

    database_url: str = Field(
        default="bms.sqlite", description="A SQLite file, or a URL such as postgresql://user@host/bms"
    )
    keep_runs: int = Field(default=3, ge=1, description="How many of each job's latest runs keep their results")
    studies_folder: Path = Field(
        default=Path("studies"), description="Each run computes the case files here that have changed"
    )
    report: Report = Report()
    scheduler: Scheduler = Scheduler()
    fetch: Fetch = Fetch()
    programme: Programme = Programme()
    costs: Costs = Costs()
    lifetimes: Lifetimes = Lifetimes()
    reliability: Reliability = Reliability()
    targets: Targets = Targets()
    inspections: InspectionRules = InspectionRules()
    plans: PlanRules = PlanRules()
    seismic: SiteHazard = SiteHazard()
    trees: dict[str, str] = Field(
        default=TREES, description="The fault tree of each structure type, where structural means all such members"
    )
    treatments: dict[str, Treatment] = Field(
        default=TREATMENTS, description="What each action costs and does. Give only the keys that you change"
    )
    library: dict[str, Entry] = Field(
        default=LIBRARY, description="The treatments that the programme chooses from. You may change them or add others"
    )
    members: dict[str, MemberKind] = Field(
        default=MEMBERS, description="What each kind of member counts for in its bridge. You may add your own kinds"
    )
    structure_types: dict[str, str] = Field(
        default={},
        description='Your spellings of a structure type, and the type that each is, such as "PSC" = "girder"',
    )
    scales: dict[str, ScaleSettings] = Field(
        default={}, description="Your own numeric scales of grades, for --scale NAME and for layouts"
    )
    layouts: dict[str, Layout] = Field(default={}, description="How to read a file of yours that has other headers")

    @field_validator("members", "treatments", "library", mode="wrap")
    @classmethod
    def _over_the_defaults(cls, given: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        """A table in the file changes only the keys that it names."""
        defaults = cls.model_fields[str(info.field_name)].default
        if not isinstance(given, dict) or not all(isinstance(entry, dict) for entry in given.values()):
            return validate(given)
        given = {name.lower(): value for name, value in given.items()}
        if info.field_name == "treatments" and (unknown := [name for name in given if name not in defaults]):
            raise ValueError(f"{unknown[0]} is not one of {', '.join(defaults)}")
        merged = validate({name: dict(defaults.get(name, {})) | value for name, value in given.items()})
        return defaults | {
            name: entry.model_construct(set(given[name]), **dict(entry)) for name, entry in merged.items()
        }

    @model_validator(mode="after")
    def _trees_name_members(self) -> Self:
        for name, text in self.trees.items():
            try:
                if unknown := set(parse_tree(text).members()) - {STRUCTURAL, *self.members}:
                    raise ValueError(f"{', '.join(sorted(unknown))} is not a member; add it under [members]")
            except ValueError as error:
                raise ValueError(f"trees.{name}: {error}") from None
        return self

    @model_validator(mode="after")
    def _library_names_members(self) -> Self:
        for name, entry in self.library.items():
            if unknown := {*entry.members, *entry.effect, *entry.when.keys() - {LOWEST, EACH}} - set(self.members):
                raise ValueError(
                    f"library.{name}: {', '.join(sorted(unknown))} is not a member; add it under [members]"
                )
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
        """The file's values arrive as keyword arguments, and the environment overrides them."""
        return env_settings, init_settings

    def overridden(self, out: str | Path | None, budget: float | None, **choices: str | None) -> "Settings":
        """With the options of `bms run` that are given. `choices` are keys of the report's settings."""
        if budget is not None and not 0 <= budget < 1e18:
            raise BmsError(f"a budget of {budget} is not an amount", "Give zero or more.")
        given = {key: value for key, value in {"out": out, **choices}.items() if value is not None}
        report = validated(Report, dict(self.report) | given, None, "Correct that option.")
        programme = self.programme.model_copy(
            update={} if budget is None else {"budget": float(budget), "budget_by_year": {}}
        )
        return self.model_copy(update={"report": report, "programme": programme})

    def for_origin(self, korean: bool) -> "Settings":
        """With Korean defaults for all that is unset, if the currency is won, or is unset and the data Korean."""
        if not (self.costs.currency == "KRW" if "currency" in self.costs.model_fields_set else korean):
            return self

        def filled(section: _Model, defaults: Mapping[str, Any]) -> _Model:
            given = section.model_fields_set
            return section.model_construct(
                given, **dict(section) | {key: value for key, value in defaults.items() if key not in given}
            )

        shares = {
            name: filled(self.treatments[name], {"cost_share": share}) for name, share in KOREAN_COST_SHARES.items()
        }
        costs = filled(self.costs, KOREAN_PRICES | {"currency": "KRW", "payment_steps": KOREAN_PAYMENT_STEPS})
        programme = filled(self.programme, KOREAN_PROGRAMME)
        return self.model_copy(update={"costs": costs, "programme": programme, "treatments": self.treatments | shares})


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
    """A model of these values, or else an error that names the file and each key at fault."""
    try:
        return model(**values)
    except ValidationError as error:
        raise BmsError(_faults(error, "a known key"), remedy, file=file) from None


def key_of(fault: Mapping[str, Any]) -> str:
    """The key that one of pydantic's faults is about. Entries of a list are counted from 1, as in `levels[1].name`."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")


def _faults(error: ValidationError, known: str) -> str:
    faults = []
    words = {"extra_forbidden": f" is not {known}", "missing": " is missing"}
    for fault in error.errors()[:8]:
        key = key_of(fault)
        faults.append((key + words.get(fault["type"], f": {fault['msg'].removeprefix('Value error, ')}")).lstrip(": "))
    return "; ".join(faults)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in UTF-8, or in UTF-16 as Windows may save it."""
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        _refuse_unescaped_paths(text, path)
        return tomllib.loads(text)
    except OSError as error:
        raise BmsError(f"it cannot be read ({error.strerror})", "Check the path.", file=str(path)) from None
    except UnicodeDecodeError:
        raise BmsError("it is not UTF-8 text", "Save the file as UTF-8.", file=str(path)) from None
    except tomllib.TOMLDecodeError as error:
        raise BmsError(f"not valid TOML: {error}", "Correct that line.", file=str(path)) from None


def _refuse_unescaped_paths(text: str, path: Path) -> None:
    r"""Raise BmsError for a Windows path in double quotes, in which TOML reads `\r` or `\b` as a control character."""
    for number, line in enumerate(text.splitlines(), 1):
        if value := _DOUBLE_QUOTED_VALUE.match(line):
            has_escape = "\\" in re.sub(r"\\(?:\\|u[0-9A-Fa-f]{4})", "", value[1])
            if _WINDOWS_PATH.search(value[1]) or (has_escape and _PATH_SETTING.search(line)):
                cause = f"in double quotes, the backslashes of {value[1]} do not stand for themselves"
                remedy = f"Write the path in single quotes, as '{value[1]}', or with forward slashes."
                raise BmsError(cause, remedy, file=str(path), row=number)
