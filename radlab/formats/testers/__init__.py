"""Testers' own files: STDF datalogs, sweeps, and archives of a file for each part or step."""
