"""Parts lists: radlab's own columns, and bills of materials from KiCad and Altium."""
