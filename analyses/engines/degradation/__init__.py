"""Degradation: a model of every reading, and the life distribution that follows from it.

`changes` holds the readings; `fit` turns them into a `Law`; `passage` gives the law's failure
curve, and `bounds` what a few parts leave unknown about it.
"""
