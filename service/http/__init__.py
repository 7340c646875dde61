"""HTTP plumbing that the routes share: bodies, keys, capacity, errors and observation."""
