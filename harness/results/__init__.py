"""From what detectors answered to result tables and run folders."""
