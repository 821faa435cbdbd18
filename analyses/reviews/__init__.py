"""Categorizations of parts, and the decisions on them."""
