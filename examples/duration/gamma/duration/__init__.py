from duration.read import parse
from duration.write import render

__all__ = ["parse", "render"]
