"""What every layer uses: errors, exact numbers, progress, result types and atomic files."""
