"""Missions, and the environments that they fly in."""
