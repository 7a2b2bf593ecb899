"""Scenario files, the day's slots, time series and bundled data. Private to Stackelgrid."""
