"""Network files: a module for each family of formats. `reading` chooses among them."""
