"""The command line, file readers and the simulator."""
