"""What the host of a server decides: its caps, and where data is stored."""
