"""From a body's bytes to a request schema, or to one clear error."""
