"""Estimates against a truth. Nothing here knows of video, detectors or files.

Rates are in hertz and times in seconds unless a name says otherwise. Shares run from 0 to 1.
An undefined value is NaN, never 0.
"""
