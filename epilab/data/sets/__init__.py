"""The data that the shipped studies use."""
