"""Many closed-loop runs at once: comparing, tuning and reproducing."""
