"""Find at the generic point, then prove exactly."""
