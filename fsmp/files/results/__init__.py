"""Reading tables of results that other programs wrote."""
