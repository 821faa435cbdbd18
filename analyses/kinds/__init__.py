"""One module for each kind of analysis. `table` lists them; `definition` says what one is."""
