"""Benchmark suites: each module has `main(argv)`, and compares programs side by side in one run."""
