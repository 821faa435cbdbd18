"""What the data means: analyses, as jobs, pages and routes."""
