"""One-call functions: they check input, choose models, split the work over threads and report."""
