"""A cover as people have it: in text, in a TSPLIB tour, or in lists. All give cycles of the instance's labels."""
