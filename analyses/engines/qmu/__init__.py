"""Quantification of margins and uncertainties, after You and Jin.

`formula` reads a model's text and `system` turns it into arrays. On that stand `simulation` (the
initial analysis), `diameters` and `bound` (the refined one) and `design` (the inverse question).
"""
