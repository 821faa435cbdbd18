"""Test reports: the letterhead, the log of steps, the report itself and its sign-off."""
