"""Several tables that make one shop: which is which, and how each joins the times."""
