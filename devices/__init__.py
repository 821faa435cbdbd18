"""What was tested and measured."""
