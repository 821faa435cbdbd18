"""An environment file → dose by depth."""
