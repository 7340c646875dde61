"""The HTTP service and command line around `estimation`. Its modules are not a public API."""
