"""One-call kriging, and algorithms of your own on its engine."""
