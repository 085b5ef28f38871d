"""What users see in a terminal."""
