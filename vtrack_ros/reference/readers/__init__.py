"""Files to raw points. What a file is comes from its content, never from its name."""

MAX_BYTES = 300 * 10**6
