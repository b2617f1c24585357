"""Text in rows and columns, which does not say what it is and so has to be explained."""
