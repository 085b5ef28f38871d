"""Every source of covers besides the tree. Nothing here prunes."""
