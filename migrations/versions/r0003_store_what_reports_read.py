"""Store coded messages, the day from which each dump is known, what each job read, and all that reports show."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from alembic import op

from bms.migrations.english import code_of

revision = "0003"
down_revision = "0002"

_JOB_COLUMNS = ("tables", "settings", "given", "inputs", "failures")
_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "imports": {"warnings_coded": sa.JSON, "known_from": sa.Date},
    "rejected_rows": {"reason_coded": sa.Text},
    "waiting_rows": {"reason_coded": sa.Text},
    "run_jobs": dict.fromkeys(_JOB_COLUMNS, sa.JSON),
    "lifetimes": {
        "note_coded": sa.Text,
        "published_mean_life_yr": sa.Double,
        "published_b10_life_yr": sa.Double,
        "fitted": sa.JSON,
    },
    "grade_chains": {"years_in_grade": sa.JSON},
    "member_starts": {"grade": sa.Text, "band": sa.Integer},
    "programme": {"reason_coded": sa.Text, "caution": sa.Text},
    "unfunded": {"reason_coded": sa.Text},
    "studies": {"error_coded": sa.Text},
}
_SCENARIOS = ("nothing", *(f"corrective_{n}" for n in (1, 2, 3, 4)), "preventive", "preventive_1", "preventive_2")

# What each job of schema 0002 wrote, the sections of the settings that it read, and the jobs that it needed.
# Its starts already allow for later work, so it counts as having written `later_works` with no rows.
_JOBS = {
    "refit": ("lifetimes life_effects grade_chains member_starts later_works", "lifetimes members treatments", ""),
    "targets": ("targets", "targets", "refit"),
    "profiles": ("profiles", "reliability trees", "refit targets"),
    "schedule": (
        "programme unfunded programme_changes budgets group_outlooks",
        "programme costs treatments reliability",
        "refit profiles",
    ),
    "studies": ("studies", "studies_folder", ""),
    "report": ("", "report", "refit targets profiles schedule studies"),
}


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
    _create_tables()
    # A new database has nothing to fill in.
    if any(op.get_bind().scalar(sa.text(f"SELECT count(*) FROM {table}")) for table in ("imports", "runs")):
        schema = sa.MetaData()
        schema.reflect(op.get_bind())
        _date_the_dumps(schema)
        _code_the_messages(schema)
        _describe_the_jobs(schema)
    with op.batch_alter_table("run_jobs") as run_jobs:
        for name in _JOB_COLUMNS:
            run_jobs.alter_column(name, existing_type=sa.JSON(), nullable=False)


def _create_tables() -> None:
    def create(table: str, key: dict[str, Any], required: dict[str, Any], optional: dict[str, Any]) -> None:
        op.create_table(
            table,
            sa.Column("run_id", sa.Integer(), nullable=False),
            *(sa.Column(name, kind(), nullable=False) for name, kind in (key | required).items()),
            *(sa.Column(name, kind(), nullable=True) for name, kind in optional.items()),
            sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f(f"fk_{table}_run_id"), ondelete="CASCADE"),
            sa.PrimaryKeyConstraint("run_id", *key, name=op.f(f"pk_{table}")),
        )

    bridge = {"authority": sa.Text, "bridge_id": sa.Text}
    create("later_works", bridge | {"member": sa.Text, "time": sa.Double}, {"action": sa.Text}, {})
    steps = dict.fromkeys(("best_step", "median_step", "worst_step"), sa.Integer)
    create("grade_bands", {"band": sa.Integer, "years_ahead": sa.Integer}, steps, {})
    grades = dict.fromkeys(("condition", "worst_member", "worst_grade"), sa.Text)
    create("bridge_states", bridge, {}, grades | {"last_date": sa.Date, "due_date": sa.Date, "status": sa.Text})
    figures = {f"{scenario}_{name}": sa.Double for scenario in _SCENARIOS for name in ("life_yr", "cost")}
    create("maintenance_scenarios", bridge, {"member": sa.Text, **figures}, {})
    create("funds", {"fund": sa.Integer}, {"budget": sa.Double, "spent": sa.Double}, {"name": sa.Text})
    amounts = dict.fromkeys(("goal_pct", "budget", "reached_pct"), sa.Double)
    create("goals", {"name": sa.Text}, {**amounts, "met": sa.Boolean}, {})


def _date_the_dumps(schema: sa.MetaData) -> None:
    """By the rule of `bms.ingest.known.known_from`, as it stands at this revision."""
    connection = op.get_bind()
    imports, sightings, records = (schema.tables[name] for name in ("imports", "sightings", "records"))
    for dump in connection.execute(sa.select(imports).where(imports.c.year.is_not(None))).all():
        latest = (
            connection.scalar(sa.select(sa.func.max(column)).where(column.table.c.import_id == dump.id))
            for column in (sightings.c.inspected_on, records.c.date)
        )
        days = [day for day in latest if day]
        this_year = sa.or_(*(sightings.c[name] == dump.year for name in ("built_year", "rebuilt_year", "removed_year")))
        events = sa.select(sightings.c.row).where(sightings.c.import_id == dump.id, this_year).limit(1)
        if not days or connection.scalar(events) is not None:
            days.append(dt.date(dump.year, 7, 1))
        day = min(max(days), dt.date(dump.year, 12, 31), dump.loaded_at.date() - dt.timedelta(days=1))
        known_from = max(day, dt.date(dump.year, 1, 1))
        connection.execute(sa.update(imports).where(imports.c.id == dump.id).values(known_from=known_from))


def _code_the_messages(schema: sa.MetaData) -> None:
    """Those of the files only. A run's own messages are coded when the next run writes them again."""
    connection = op.get_bind()
    imports = schema.tables["imports"]
    for number, warnings in connection.execute(sa.select(imports.c.id, imports.c.warnings)).all():
        coded = list(map(code_of, warnings))
        connection.execute(sa.update(imports).where(imports.c.id == number).values(warnings_coded=coded))
    for table in (schema.tables["rejected_rows"], schema.tables["waiting_rows"]):
        rows = connection.execute(sa.select(table.c.import_id, table.c.row, table.c.reason)).all()
        coded_rows = [{"import": number, "line": row, "coded": code_of(reason)} for number, row, reason in rows]
        one_row = sa.update(table).where(
            table.c.import_id == sa.bindparam("import"), table.c.row == sa.bindparam("line")
        )
        if coded_rows:
            connection.execute(one_row.values(reason_coded=sa.bindparam("coded")), coded_rows)


def _describe_the_jobs(schema: sa.MetaData) -> None:
    """A job's settings are those of the run that computed it, which need not be the run that shows it."""
    connection = op.get_bind()
    runs, run_jobs = schema.tables["runs"], schema.tables["run_jobs"]
    settings_of_run = {run.id: run.settings for run in connection.execute(sa.select(runs.c.id, runs.c.settings))}
    jobs = {(row.run_id, row.job): row for row in connection.execute(sa.select(run_jobs))}
    for (run_id, name), job in jobs.items():
        tables, sections, needs = map(str.split, _JOBS[name])
        schedule = jobs.get((run_id, "schedule"))
        given = schedule.details.get("given", []) if schedule else []
        values = {
            "tables": tables,
            "settings": {section: settings_of_run[job.results_run_id][section] for section in sections},
            "given": [key for key in given if key.partition(".")[0] in sections],
            "inputs": {need: jobs[run_id, need].results_run_id for need in needs if (run_id, need) in jobs},
            "failures": [[None, failure] for failure in job.details.get("failures", [])],
        }
        connection.execute(
            sa.update(run_jobs).where(run_jobs.c.run_id == run_id, run_jobs.c.job == name).values(values)
        )
