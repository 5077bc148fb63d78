"""What a car keeps clear of: maps, obstacle points, and the distance from its outline to them."""
