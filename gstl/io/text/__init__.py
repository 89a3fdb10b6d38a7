"""Tables in text: their lines, dialects and numbers, and the compiled scanner."""
