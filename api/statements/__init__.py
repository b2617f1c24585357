"""Results in plain words, for the terminal, the notebook and the report alike. Bounds round to their safe side."""
