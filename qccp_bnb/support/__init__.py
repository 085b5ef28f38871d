"""What every layer needs of Python and of the system: files, signals, text and argument checks."""
