"""What every layer uses: array types, errors, the version, and turns on the processors."""
