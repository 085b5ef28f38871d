"""The skew bound with odd-cycle cuts, solved by a first-order method. It pays on large sparse graphs."""
