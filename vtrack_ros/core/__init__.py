"""What every layer shares: value types, errors, angles and compilation."""
