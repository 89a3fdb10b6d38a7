"""The simulation loop, its fast path, and what they need of cdfs and covariances."""
