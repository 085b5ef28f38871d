"""Tours of stops that have several ways through: the generalised TSP, of which a TSP or ATSP is the case of one."""
