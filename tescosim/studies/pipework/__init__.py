"""Choosing the sizes of pipes, valves and pumps from design flows."""
