"""What the workflows share: checked problems, the driver from targets to solved systems, threads and the report."""
