"""From rows to intervals: which columns hold times, by which clock, and how long a row lasts."""
