"""Files in, records out: sorted and joined on disk, then run through the engine."""
