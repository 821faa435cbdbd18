"""Every file that radlab reads. `entry` is the way in, and holds the table of formats."""
