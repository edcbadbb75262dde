"""The seismic design or retrofit level with the least life-cycle cost, after Cho et al. (n.d.).

`motions` makes ground motions, and `response` shakes a pier with them. `fragility` turns the damage into chances of
exceedance, with `system` joining the piers. `losses` prices those chances, and `risk` compares the levels.
Peak ground accelerations (PGA) are in g.
"""
