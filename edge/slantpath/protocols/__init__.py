"""Wire protocols, in the MicroPython subset: bytes in, readings out, no I/O."""
