"""A lab's table → readings."""
