"""Writing a System as a plant file."""
