"""Measurements that are too slow or too noisy for a test. Each module has a `main`."""
