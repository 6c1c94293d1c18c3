"""The report of a run. ``document`` puts it together from the parts beside it."""
