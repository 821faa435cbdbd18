"""From dropped files to a verdict: all the records in one step."""
