"""The skew bound by smoothed dual ascent, on vectors whose lanes are the graph's nodes."""
