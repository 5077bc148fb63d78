"""What every layer shares: value types, errors, file decoding and compilation."""
