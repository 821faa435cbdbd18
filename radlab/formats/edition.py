"""The edition of the readers. It rises when a correction changes what some file is read as.

`radlab verify` then reports a difference from an earlier import, where it would else refuse.
"""

EDITION = 2
