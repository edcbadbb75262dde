"""One bridge as the last complete run knew it, with that run's settings, prices and fits."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Engine

from bms.condition.model import Model
from bms.db import runs
from bms.db.engine import is_new_site, open_database, reading
from bms.db.memory import saving_memory
from bms.db.statements import has_sightings
from bms.domain.details import OutlookDetails
from bms.domain.lives import ALL
from bms.domain.tables.lifetimes import Lifetimes
from bms.domain.tables.reliability import LOAD_RATING, Profiles
from bms.domain.time import decimal_year
from bms.economics.costs import sizes_and_traffic, value_bridges
from bms.errors import NO_BRIDGES, BmsError
from bms.jobs.bridge_ids import fault_of, named_by, near_matches
from bms.jobs.context import Night, load_night
from bms.jobs.drafts.assumptions import Assumed
from bms.jobs.drafts.writer import Draft, Source
from bms.jobs.inputs import imports_known_on
from bms.jobs.registry import with_needs
from bms.lifetime.estimates import groups_of
from bms.lifetime.families import Life
from bms.reliability.profiles import by_wear
from bms.settings.config import Settings
from bms.settings.parameters import MEMBERS, MemberKind
from bms.settings.record import from_record, merged

# The run that a draft rests on is the last to have this job, and so all that the job needs.
_LAST_JOB = "schedule"
_RUN_FIRST = "Run `bms run` first."


@dataclass(frozen=True)
class Subject:
    """The bridge that a case is drafted for.

    settings: the run's, with its price factor in the costs. given: those of them that the user had set.
    bridge: its row of the inventory, with None for what that lacks.
    figures: its row of `value_bridges` and of `sizes_and_traffic`.
    members: their states after any later work, with `beta`, `repair_beta` and `in_system` of their profiles.
        That index goes by wear. Where a load rating gives a lower one, it is the `rated_beta`.
    lives: the selected rows of `lifetimes` for its group, by kind of life and member.
    """

    run_id: int
    day: str
    now: float
    settings: Settings
    given: frozenset[str]
    bridge: dict[str, Any]
    figures: dict[str, Any]
    opened: float
    members: pd.DataFrame
    model: Model
    lives: pd.DataFrame

    def new_draft(self, command: str) -> Draft:
        """A draft with the keys that every case has."""
        draft = Draft(
            f"A case for `bms {command}`, drafted from run {self.run_id}, as of {self.day}.",
            "Each comment says what its line rests on. Check the assumed lines first, and keep `assumed` in step.",
        )
        bridge_id = self.bridge["bridge_id"]
        name = self.bridge["name"]
        draft.put("title", f"{name} ({bridge_id})" if name else bridge_id, Source("reported"))
        draft.put("bridge_id", bridge_id, Source("reported"))
        draft.put("authority", self.bridge["authority"], Source("reported"))
        draft.put("currency", self.settings.costs.currency, self.setting("costs.currency"))
        return draft

    def setting(self, key: str, unless_set: Assumed | None = None) -> Source | Assumed:
        """The source of a setting's value. `unless_set` is the assumption that its default amounts to, if any."""
        if key in self.given:
            return Source("set", key)
        return unless_set or Source("default", key)

    def life(self, kind: str, member: str) -> tuple[Life, Source]:
        """A life of the bridge's group, and what it rests on."""
        row = self.lives.loc[kind, member]
        note = f"the {kind} life of its group" + (", beyond the ages seen" if row["extrapolated"] else "")
        return Life(row["family"], row["parameters"]), Source(row["basis"], note)

    def if_unreported(self, assumption: Assumed, *columns: str) -> Source | Assumed:
        """The source of a value that follows from these columns of the inventory."""
        return assumption if any(self.bridge[column] is None for column in columns) else Source("reported")

    def price_sources(self, member: str | None = None) -> list[Source | Assumed]:
        """What the price of the bridge for each square metre rests on, or that of one of its members."""
        sources = [self.setting("costs.replacement_per_m2", Assumed.PRICES)]
        if member and self.settings.members.get(member, MemberKind()) == MEMBERS.get(member, MemberKind()):
            sources.append(Assumed.PRICES)
        return sources

    def value_sources(self, member: str | None = None) -> list[Source | Assumed]:
        """What the cost of a new bridge rests on, or that of one of its members."""
        return [*self.price_sources(member), *([Assumed.SIZE] if self.figures["size_assumed"] else [])]


def load_subject(settings: Settings, bridge_id: str, authority: str | None) -> Subject:
    """Raises BmsError if there is no run to rest on, or the identifier does not name one standing bridge."""
    if is_new_site(settings):
        raise NO_BRIDGES
    with open_database(settings.database_url) as engine, saving_memory():
        night = _last_night(engine)
        return _subject_of(night, _number_of(night, bridge_id, authority))


def _last_night(engine: Engine) -> Night:
    with reading(engine) as connection:
        if not has_sightings(connection):
            raise NO_BRIDGES
        run = runs.latest_run(connection, _LAST_JOB)
        if run is None:
            raise BmsError("a case is drafted from the last run, and there is none yet", _RUN_FIRST)
        jobs = runs.jobs_of(connection, run.id)
        needed = with_needs([_LAST_JOB])
        if not all(job.name in jobs and set(job.tables) <= set(jobs[job.name].tables) for job in needed[:-1]):
            raise BmsError("the last run is of an earlier release", _RUN_FIRST)
        if run.imports != imports_known_on(connection, run.as_of):
            raise BmsError("files have been loaded or removed since the last run", _RUN_FIRST)
    used = from_record(merged(*(jobs[job.name].settings for job in needed)))
    return load_night(engine, used, run.id, run.as_of, jobs, lambda _: None)


def _number_of(night: Night, bridge_id: str, authority: str | None) -> int:
    history = night.derived.history
    standing = history.standing()
    authorities = sorted(history.bridges["authority"].unique())
    if authority is not None and authority.casefold() not in map(str.casefold, authorities):
        raise BmsError(f"there is no authority '{authority}'", f"Choose from: {', '.join(authorities)}.")
    named = named_by(history.bridges, bridge_id, authority)
    match fault_of(named):
        case "unknown":
            near = near_matches(standing, bridge_id)
            remedy = f"Did you mean {_listed(near)}?" if len(near) else "`bms export bridges` lists them all."
            raise BmsError(f"the last run, as of {night.as_of}, has no bridge '{bridge_id}'", remedy)
        case "gone":
            successors = standing[standing["site"].isin(named["site"])]
            remedy = f"Its site now has {_listed(successors)}." if len(successors) else "Name one that is in service."
            raise BmsError(f"bridge '{bridge_id}' has been {named['status'].iloc[-1]}", remedy)
        case "several":
            how = "Add --authority" if named["authority"].is_unique else "Spell it exactly, with --authority"
            choices = ", ".join(f"{row.bridge_id} of {row.authority}" for row in named.itertuples())
            raise BmsError(f"'{bridge_id}' names {len(named)} bridges", f"{how} to choose from: {choices}.")
    return int(named.index[0])


def _listed(bridges: pd.DataFrame) -> str:
    names = bridges["name"].fillna(bridges["authority"])
    return " or ".join(f"{bridge_id} ({name})" for bridge_id, name in zip(bridges["bridge_id"], names, strict=True))


def _subject_of(night: Night, number: int) -> Subject:
    history = night.derived.history
    standing = history.standing()
    costs = night.settings.costs.scaled(night.jobs["outlook"].typed(OutlookDetails).price_factor)
    figures = value_bridges(standing, costs).join(sizes_and_traffic(standing)).loc[number]

    now = decimal_year(night.as_of)
    profiles = night.table(Profiles)
    profiles = profiles[profiles["bridge"] == number]
    rated_beta = profiles["beta"].where(profiles["basis"] == LOAD_RATING)
    profiles = by_wear(profiles, now, night.settings.reliability).assign(rated_beta=rated_beta)
    profiles = profiles.set_index("member")[["beta", "rated_beta", "repair_beta", "in_system"]]
    members = night.states[night.states["bridge"] == number].join(profiles, on="member")

    lives = night.table(Lifetimes)
    group = groups_of(history, night.settings.lifetimes)[number]
    lives = lives[lives["selected"] & lives["group"].isin([group, ALL])]
    lives = lives.sort_values("group", key=lambda groups: groups != group, kind="stable")

    opened = history.opened()[night.states.index]
    # An undated bridge is of the network's median age, as its members' states have it.
    opened = opened.fillna(opened.median())[members.index].fillna(members["renewed"]).min()
    return Subject(
        run_id=night.run_id,
        day=night.as_of.isoformat(),
        now=now,
        settings=night.settings.model_copy(update={"costs": costs}),
        given=frozenset(key for job in night.jobs.values() for key in job.given),
        bridge={column: None if pd.isna(value) else value for column, value in standing.loc[number].items()},
        figures=figures.to_dict(),
        opened=min(float(opened), now),
        members=members,
        model=night.model.of_bridges(pd.Index([number])),
        lives=lives.drop_duplicates(["kind", "member"]).set_index(["kind", "member"]).sort_index(),
    )
