"""The controller interface, the registry, Tracker and the controllers."""
