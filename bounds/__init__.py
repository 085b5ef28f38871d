"""The mathematics of the quadratic cycle cover problem: arrays in, numbers out; no files, no printing.

Section numbers refer to F. de Meijer and R. Sotirov, *The Quadratic Cycle Cover Problem: special cases and
efficient bounds*, Journal of Combinatorial Optimization 39 (2020).
"""
