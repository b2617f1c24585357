"""Networks as people type them and programs print them, turned into the plain tables that they stand for."""
