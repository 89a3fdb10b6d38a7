"""From a `search` argument to the neighbors of many targets."""
