"""Fixtures and simulated files that many tests share."""
