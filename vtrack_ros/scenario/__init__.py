"""What a drive is, and how it ended. Simulations and real cars both use it."""
