"""The Gilmore-Lawler bound (Section 6.1), on the symmetric form (Q + Qᵀ)/2 as in the paper's tables."""
