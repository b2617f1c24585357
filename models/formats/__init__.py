"""Files: networks, node values and designs, from bytes to values and back."""
