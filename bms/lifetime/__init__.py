"""How long members and bridges last, from a network's history. See docs/methods/lifetimes.md.

`lives` cuts the history into spells. `fitting` fits a family of distributions to spells, and `ranking` fits and
orders all 13, and `cautions` says when the first may mislead. `estimates` chooses one distribution for each member and
group, and `results` tabulates them, with the points that `curves` and `removals` give for charts.
`effects` estimates what traffic, material and exposure do to a life.

A life is the time from a start to an end. A `Life`, and any variable named `life`, is the distribution of that time.
All ages are in years.
"""
