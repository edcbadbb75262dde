"""What happens to a whole network, and whether history confirms it.

groups       the bridges with their weights, and the groups that are added up
past         the condition that each earlier year's inventory showed
spending     the work that history shows, and its price
projection   each bridge's chances and costs by year, from the model of `bms.condition`
band         the 90% band of a group's poor share
totals       the outlook of each group
hindcast     the outlook from an earlier year, beside what was then found
"""
