"""What can be guaranteed of a schedule: its error, and how it behaves when it is run."""
