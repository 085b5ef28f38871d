"""What `study` and `batch` share: running steps and keeping them, and writing tables, figures and a report."""
