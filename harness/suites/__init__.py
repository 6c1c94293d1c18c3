"""From suite files and flags to the cases of a run."""
