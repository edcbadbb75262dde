"""The condition of members and bridges: today's, and the chance of each grade in a later year.

In the order in which a night uses them:

    states       each member's last grade, and the work done since
    evidence     the moves between grades that inspections show
    markov       the rates of a Markov chain, fitted to those moves
    paces        each member's own multiple of those rates
    model        all of that, as one deterioration model
    ageing       what time and work do to a grade: the one rule that every forecast and the planner use
    forecast     the chance of each grade of each member
    bridges      the chance of each grade of each bridge
    inspections  when each bridge is next to be inspected
    scoring      how good a past forecast turned out to be
"""
