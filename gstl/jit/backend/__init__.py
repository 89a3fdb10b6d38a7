"""What both compilers share: the types of models, the conventions for calls, and the libraries of machine code."""
