"""Scores video breathing monitors against simulated and real ground truth."""
