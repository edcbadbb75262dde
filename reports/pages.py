"""The pages of the nightly report, and the sheets of its workbook."""

import pandas as pd

from bms.reports import charts, evidence, listings, wording
from bms.reports.document import Block, Column, Document, Listing
from bms.reports.studies import target
from bms.reports.view import RunView


def summary(c: RunView) -> Document:
    """Its first screen is laid out by summary.html."""
    t = c.t
    blocks = [
        Block(
            t("Bridges that need attention now"),
            [t("Poor bridges, the weakest first. Grades are as reported; the index is inferred from them.")],
            listing=listings.attention(c),
        ),
        Block(t("What has changed"), [wording.changes_in_words(c)], listing=listings.changes(c)),
    ]
    if c.is_split:
        blocks.append(
            Block(t("Regions"), [t("Each region has its own pages and workbook.")], listing=listings.regions(c))
        )
    return Document(t, t("Summary"), wording.headline(c), blocks, wording.alerts(c))


def programme(c: RunView) -> Document:
    t, known = c.t, len(c.outlook) > 0
    goals = [] if c.part else [wording.goal_in_words(c, each) for each in c.details["goals"]]
    first, *others = wording.optimiser(c)
    blocks = [
        Block(t("Next year"), listing=listings.next_year(c)) if c.is_split else Block(t("Projects"), widget="projects"),
        Block(
            t("Year by year"), others, [charts.spending(c), *([charts.classes(c)] if known else [])], listings.years(c)
        ),
    ]
    if known:
        drawn = [charts.outlook(c), *([] if c.part else [charts.returns(c)])]
        blocks += [
            Block(t("Other budgets"), goals, drawn),
            Block(t("Good, fair and poor under each budget"), listing=listings.outlook(c), folded=True),
        ]
    if len(c.details["funds"]) > 1 and not c.part:
        blocks.append(Block(t("Funds"), listing=listings.funds(c)))
    if not c.is_split:
        blocks.append(
            Block(
                t("Unfunded"),
                [t("Bridges that are poor, fall due or have work that would pay, and get no project.")],
                widget="unfunded",
            )
        )
    return Document(t, t("Programme"), first, blocks)


def bridges(c: RunView) -> Document:
    t, due = c.t, listings.inspections_due(c).frame
    counts = {"overdue": f"{due['overdue'].sum():,}", "due": f"{(~due['overdue']).sum():,}", "year": c.first_year}
    inspections = t(
        "By the last inspection on record, {overdue} are overdue, and {due} more fall due by the end of {year}.",
        **counts,
    )
    blocks = [Block(t("Find a bridge"), widget="bridges"), Block(t("Inspections"), [inspections], widget="inspections")]
    return Document(t, t("Bridges"), "", [Block(t("Regions"), listing=listings.regions(c))] if c.is_split else blocks)


def models(c: RunView) -> Document:
    t, test, levels = c.t, c.details["backtest"], c.details["repair_levels"]
    figures = {
        "ordinary": levels["ordinary"],
        "major": levels["major"],
        "new": c.details["reliability"]["beta_new"],
        "end": c.details["reliability"]["replace_beta"],
    }
    thresholds = t(
        "A new member has an index of {new}. Repair falls due at {ordinary}, or {major} on major bridges, and "
        "replacement at {end}.",
        **{key: f"{each:.2f}" for key, each in figures.items()},
    )
    tested = [wording.backtest_in_words(t, test), t("Lower scores are better.")] if test else []
    blocks = [
        Block(t("Does the forecast hold up?"), tested, [charts.calibration(c)] if test else [], evidence.backtest(c)),
        Block(
            t("Pace of deterioration"),
            [t("With no repair, for an average member. Grades that are seldom seen stay near their defaults.")],
            listing=evidence.chains(c),
        ),
        Block(
            t("Lifetimes"),
            [
                t("Published figures are those of Korean bridges."),
                t("Work that left no record makes fitted lives look long."),
            ],
            listing=evidence.lifetimes(c),
        ),
    ]
    if curves := charts.survival_curves(c):
        blocks.append(Block(t("Share still lasting: fitted (blue) over observed (grey steps)"), charts=curves))
    blocks += [
        Block(t("What each life rests on"), listing=evidence.lifetime_notes(c), folded=True),
        Block(t("Lives by group"), listing=evidence.lifetimes(c, groups=True), folded=True),
        Block(t("How the families rank"), listing=evidence.families(c), folded=True),
        Block(
            t("What lengthens or shortens a life"),
            [
                t(
                    "Fitted, with the other factors held equal. An effect need not be a cause: busy bridges "
                    "may get more care."
                )
            ],
            listing=evidence.effects(c),
        ),
        Block(
            t("Reliability"), [thresholds, t(wording.NOT_A_RATING)], [charts.due_dates(c), target.curve(c.targets, t)]
        ),
        *target.blocks(c.targets, t),
    ]
    return Document(t, t("Models"), "", blocks)


def data(c: RunView) -> Document:
    t = c.t
    review = [t("To settle them, fill in the decision column of `bms export review` and load that file.")] * bool(
        len(c.doubts)
    )
    blocks = [
        Block(t("Imports"), listing=evidence.imports(c)),
        Block(t("Rejected rows"), listing=evidence.rejected(c)),
        Block(t("Doubtful matches"), review, listing=evidence.doubts(c)),
        Block(t("Assumptions"), listing=evidence.assumptions(c)),
    ]
    return Document(t, t("Data and assumptions"), evidence.identity(c), blocks)


def study_list(c: RunView) -> Listing:
    rows = [
        (
            row.result.get("title", row.file),
            None if row.error else f"study-{at}.html",
            row.result.get("study"),
            row.result.get("bridge_id"),
            row.computed_in_run,
            row.error,
        )
        for at, row in enumerate(c.studies.itertuples(), 1)
    ]
    columns = (
        Column("title", "Study", "link"),
        Column("kind", "Kind", "word"),
        Column("tied", "Bridge"),
        Column("run", "Computed in run", "year"),
        Column("error", "Fault", "prose"),
    )
    return Listing("Studies", pd.DataFrame(rows, columns=["title", "href", "kind", "tied", "run", "error"]), columns)


def documents(c: RunView, *, local_only: bool = False) -> dict[str, Document]:
    """By file name. The report of a region within a national one leaves the shared pages to that."""
    found = {"index.html": summary(c), "programme.html": programme(c), "bridges.html": bridges(c)}
    if not local_only:
        found |= {"models.html": models(c), "data.html": data(c)}
        if len(c.studies):
            found["studies.html"] = Document(c.t, c.t("Studies"), "", [Block("", listing=study_list(c))])
    return found


def sheets(c: RunView, pages: dict[str, Document]) -> list[Listing]:
    """The long lists, then every other table of the pages. A national workbook leaves the long ones to its regions."""
    long = (listings.projects, listings.programme, listings.unfunded, listings.bridges, listings.inspections_due)
    found = [] if c.is_split else [build(c) for build in long]
    shown = {block.listing.title: block.listing for page in pages.values() for block in page.blocks if block.listing}
    return found + [each for title, each in shown.items() if title != "Years" and len(each.frame)]
