"""Many closed-loop runs at once: comparing controllers, and tuning one."""
