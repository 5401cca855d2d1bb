"""Physics and the engine, in the MicroPython subset: no I/O and no clock."""
