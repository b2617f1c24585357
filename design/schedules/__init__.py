"""The search for schedules, and for the eigenvalues that prove their floors."""
