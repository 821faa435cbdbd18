"""Degradation: a model of every reading, and the life distribution that follows from it.

`changes` holds the readings; `fitting` turns them into a `Law`, and `choice` compares models;
`passage` gives a law's failure curve, and `bounds` what a few parts leave unknown about it.
"""
