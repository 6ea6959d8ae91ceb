"""The examples on which crosscov and all of its workers must agree."""

import json
from pathlib import Path

VECTORS = json.loads((Path(__file__).parents[1] / "languages/vectors.json").read_text())
