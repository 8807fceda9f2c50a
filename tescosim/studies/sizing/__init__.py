"""The smallest chiller and store that hold a load."""
