"""What every page uses: state, background work, drawing, uploads and sharing."""
