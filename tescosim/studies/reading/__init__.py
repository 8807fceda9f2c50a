"""How a user's file is read, shown before it is used."""
