"""What moves and guides a liquid."""
