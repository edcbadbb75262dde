"""The pages of the nightly report, and the sheets of its workbook."""

import pandas as pd

from bms.domain.messages.studies import BRIDGE_FAULTS
from bms.reports import (
    brief,
    budget,
    charts,
    decisions,
    elements,
    evidence,
    listings,
    models,
    needs,
    outlook,
    plans,
    safety,
    wording,
)
from bms.reports.alerts import alerts
from bms.reports.document import Block, Column, Document, Listing
from bms.reports.project_sheet import projects_sheet
from bms.reports.view import RunView


def summary(view: RunView) -> Document:
    """The first page. summary.html lays out its first screen."""
    language = view.language
    on_order = "Poor bridges, the weakest in use first. Grades are as reported; the index is inferred from them."
    blocks = [
        Block(
            language("Bridges that need attention now"),
            [language(on_order)],
            listing=listings.attention(view),
        ),
        *safety.summary(view),
        *decisions.summary(view),
        Block(language("Needs"), [needs.in_words(view)]),
        Block(language("What has changed"), [wording.changes_in_words(view)], listing=listings.changes(view)),
    ]
    if view.is_split:
        texts = [language("Each region has its own pages and workbook.")]
        if len(view.counted) < len(view.bridges):
            texts.append(language("A border bridge is in the rows of both its states, and once in the totals above."))
        blocks.append(Block(language("Regions"), texts, listing=listings.regions(view)))
    return Document(language, language("Summary"), wording.headline(view), blocks, alerts(view))


def programme(view: RunView) -> Document:
    """The projects, the years, the other budgets and the unfunded."""
    language = view.language
    has_outlook = len(view.outlook) > 0
    lead, *on_the_optimiser = budget.how_chosen(view)
    if view.is_split:
        blocks = [Block(language("Next year"), listing=listings.next_year(view))]
    else:
        blocks = [Block(language("Projects"), widget="projects")]
    blocks += decisions.blocks(view)
    yearly = [charts.spending(view), charts.classes(view)] if has_outlook else [charts.spending(view)]
    blocks.append(Block(language("Year by year"), on_the_optimiser, yearly, listings.years(view)))
    if not view.part:
        goals = [budget.goal_in_words(view, goal) for goal in budget.goals(view)]
        goals += wording.kept_budgets(view)
        blocks.append(Block(language("Other budgets"), goals, [charts.outlook(view), budget.curve(view)]))
        blocks += [*budget.firmness(view), needs.policies(view), budget.baselines(view), budget.mix(view)]
    elif has_outlook:
        blocks.append(Block(language("Other budgets"), charts=[charts.outlook(view)]))
    if has_outlook:
        blocks += [
            Block(language("Good, fair and poor under each budget"), listing=listings.outlook(view), folded=True),
            outlook.by_year(view),
        ]
    if not view.part:
        blocks += outlook.past_work(view)
    if len(view.funds) > 1 and not view.part:
        blocks.append(Block(language("Funds"), listing=listings.funds(view)))
    if not view.is_split:
        text = language(
            "Bridges that are poor, fall due or have work that would pay, and are not named. "
            "The reserve may yet reach them."
        )
        blocks.append(Block(language("Unfunded"), [text], widget="unfunded"))
    return Document(language, language("Programme"), lead, blocks)


def bridges(view: RunView) -> Document:
    """The search for a bridge, the safety alerts, and the inspections that are due."""
    language = view.language
    if view.is_split:
        return Document(language, language("Bridges"), "", [Block(language("Regions"), listing=listings.regions(view))])
    blocks = [Block(language("Find a bridge"), widget="bridges"), *safety.blocks(view)]
    return Document(language, language("Bridges"), "", blocks)


def data(view: RunView) -> Document:
    """The files, what was not used of them, and the assumptions."""
    language = view.language
    review = language("To settle them, fill in the decision column of `bms export review` and load that file.")
    on_library = language("A blank cost or effect is that of the action, for the members that are worked on.")
    blocks = [
        Block(language("Imports"), listing=evidence.imports(view)),
        Block(language("Rejected rows"), listing=evidence.rejected(view)),
        Block(language("Doubtful matches"), [review] if len(view.doubts) else [], listing=evidence.doubts(view)),
        Block(language("Treatments"), [on_library], listing=evidence.library(view)),
        Block(language("Assumptions"), listing=evidence.assumptions(view)),
    ]
    return Document(language, language("Data and assumptions"), evidence.identity(view), blocks)


def studies(view: RunView) -> Document:
    """The list of studies, each with a link to its page or with its fault."""
    rows = [
        {
            "title": study.result.get("title", study.file),
            "href": None if study.error else f"study-{number}.html",
            "kind": study.result.get("study"),
            "bridge_id": study.result.get("bridge_id"),
            "run": study.computed_in_run,
            "error": study.error,
        }
        for number, study in enumerate(view.studies.itertuples(), 1)
    ]
    columns = (
        Column("title", "Study", "link"),
        Column("kind", "Kind", "word"),
        Column("bridge_id", "Bridge"),
        Column("run", "Computed in run", "year"),
        Column("error", "Fault", "message"),
    )
    listing = Listing("Studies", pd.DataFrame(rows), columns)
    untied = [
        view.language.message(BRIDGE_FAULTS[fault](file=study.file, bridge_id=study.result["bridge_id"]))
        for study in view.studies.itertuples()
        if (fault := study.result.get("bridge_fault"))
    ]
    return Document(view.language, view.language("Studies"), "", [Block("", listing=listing)], untied)


def documents(view: RunView, *, local_only: bool = False) -> dict[str, Document]:
    """The pages by file name. The report of a region within a national one leaves the shared pages to that."""
    pages = {
        "index.html": summary(view),
        "brief.html": brief.page(view),
        "needs.html": needs.page(view),
        "programme.html": programme(view),
        "plans.html": plans.page(view),
        "bridges.html": bridges(view),
    }
    if not local_only:
        pages |= {"models.html": models.page(view), "data.html": data(view)}
        if len(view.studies):
            pages["studies.html"] = studies(view)
    return pages


def sheets(view: RunView, pages: dict[str, Document]) -> list[Listing]:
    """The long lists, then every other table of the pages. A national workbook leaves the long ones to its regions."""
    builders = (
        *(projects_sheet, listings.programme, needs.listing, listings.unfunded),
        *(listings.bridges, safety.alerts, safety.inspections_due),
    )
    long_lists = (
        []
        if view.is_split
        else [*(build(view) for build in builders), *plans.long_lists(view).values(), *elements.sheets(view)]
    )
    shown = {block.listing.title: block.listing for page in pages.values() for block in page.blocks if block.listing}
    # The years are on the summary sheet.
    return long_lists + [listing for title, listing in shown.items() if title != "Years" and len(listing.frame)]
