"""Files whose layout is fixed: our own, the research benchmarks' and LEKIN's."""
