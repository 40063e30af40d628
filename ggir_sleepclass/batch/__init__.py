"""Many recordings at once: cohorts, job arrays and workers."""
