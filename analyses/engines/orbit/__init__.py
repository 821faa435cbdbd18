"""From an orbit to particle spectra, and from spectra to the dose behind aluminium."""
