"""The form of any kind, made from the fields of its request."""
