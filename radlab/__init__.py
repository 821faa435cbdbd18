"""From irradiation test data to a reviewed probability of failure."""

__version__ = "0.1.0"
