"""What every layer uses: array types, errors, the version, and time sharing."""
