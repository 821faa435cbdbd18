"""What stands on top of the apps: home, search, status, serving, backups and the demo."""
