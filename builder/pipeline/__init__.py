"""From a plan to a catalog: plan, jobs, results, release, and checks."""
