"""Lines of a given probability or return period: closed rings, and open isolines."""

from estimation.queries.contours.query import ContourKind, contours

__all__ = ["ContourKind", "contours"]
