"""The path, its readers, the built-in manoeuvres and the speed profile."""
