"""A bound on the failure probability of a whole part that assumes no shape of drift.

`margins` turns readings into distances from their limits, `checks` and `overtest` bound one
campaign, `lots` joins the campaigns of a device, and `planning` solves the bound for a new test.
docs/methods/assessment.md gives the method as a whole.
"""
