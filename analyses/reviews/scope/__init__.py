"""What a category covers. The server works it out, and the submitter does not choose it."""
