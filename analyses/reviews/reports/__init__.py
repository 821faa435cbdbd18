"""What leaves the site on paper or on disk: PDF reports and evidence bundles."""
