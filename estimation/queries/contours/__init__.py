"""Lines of a given probability or return period: closed rings, and open isolines."""
