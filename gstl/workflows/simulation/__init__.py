"""One-call simulation."""
