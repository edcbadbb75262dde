"""The condition of members and bridges: today's, and the chance of each grade in a later year.

In the order in which a night uses them:

    states       each member's last grade, and the work done since
    evidence     the grades in order, and the traits that were known at each
    work         the major work that the history shows
    passages     what became of each member over spans of years, which `recency` weights
    markov       the chain of one kind of member, and in `defaults` the assumed one
    rates        the rates of a chain that fit the passages; with one inventory, `openings` sets those of work
    paces        each member's own multiple of the rates of wear, and in `practice` of work; both use a `design`
    together     how often the members of a bridge fall at once
    effects      what work does to a grade
    fitting      those fits in their order, for one scale
    network      the same for a whole history, with the `precision` of the result
    model        the result: one deterioration model
    ageing       what time and work do to one grade
    members      one member alone, for today's states, the profiles and the planner
    joint        all the members of a bridge, carried forward together
    forecast     the chance of each grade of each member and bridge
    inspections  when each bridge is next to be inspected
    scoring      how good a past forecast of members turned out to be
"""
