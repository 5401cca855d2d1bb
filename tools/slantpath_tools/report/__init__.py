"""One HTML file that sums up a period of records."""
