"""What the station keeps on disk."""
