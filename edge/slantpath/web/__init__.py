"""The status page, and the charts and style that the report shares with it."""
