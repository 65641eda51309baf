"""What a mission and a plan are: immutable values, with no I/O."""
