"""The wrappers of HiGHS and CP-SAT, and the linear model that they are given."""
