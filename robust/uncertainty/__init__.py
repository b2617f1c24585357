"""One module for each way in which a network may differ from its drawing, with the bound that covers it."""
