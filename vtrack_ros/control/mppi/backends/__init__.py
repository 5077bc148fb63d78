"""Rollouts on one kind of hardware each, all from the same model and cost terms."""
