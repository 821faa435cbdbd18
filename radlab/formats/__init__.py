"""Every file that radlab reads. Nothing here needs Django."""
