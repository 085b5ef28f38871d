"""Building instances: from the records of `formats`, from Python's own objects, and from one another."""
