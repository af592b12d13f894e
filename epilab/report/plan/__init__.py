"""From a parameter file to the checked runs that it asks for."""
