"""Searching the parts of a graph that no cycle can join, one by one. One tree would be the product of theirs."""
