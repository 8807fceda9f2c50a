"""Gas turbines."""
