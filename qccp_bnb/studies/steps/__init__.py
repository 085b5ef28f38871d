"""The measurements. Each step returns a record of plain JSON values, which is stored as it is."""
