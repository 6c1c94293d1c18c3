"""Each stage beside its baseline, measured in the same run. Run it on an otherwise idle machine."""
