"""What to choose: closed forms, searches, lower bounds and link weights."""
