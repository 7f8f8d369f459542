"""Reading (bytes → grid of cells → layout → instance) and exports."""
