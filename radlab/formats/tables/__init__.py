"""Bytes → text → cells → a table → numbers with units. Every upload comes through here."""
