"""Ready-made models of the concepts. They are written with `@model`, as a user's are."""
