"""Results as the keys of a file, and the checks of what a file claims."""
