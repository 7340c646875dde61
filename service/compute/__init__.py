"""The processes that compute, for requests and for jobs. The server itself only moves bytes."""
