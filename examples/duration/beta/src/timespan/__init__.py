"""Time spans, read by a small scanner."""

from timespan.scanner import SpanError, from_text
from timespan.writer import to_text

__all__ = ["SpanError", "from_text", "to_text"]
