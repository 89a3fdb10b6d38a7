"""Generic algorithms. They know the concepts, and no model of them."""
