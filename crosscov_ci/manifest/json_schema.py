"""The manifest's JSON Schema, of which crosscov.schema.json is a copy."""

import json

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from crosscov_ci.manifest.language_keys import Languages, entries_for


class _CompactSchema(GenerateJsonSchema):
    """Without the titles and empty defaults that would crowd an editor's hints."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        if not isinstance(found.get("default"), int | float | str):
            found.pop("default", None)
        return found


def json_schema(languages: Languages) -> str:
    schema = entries_for(languages).manifest.model_json_schema(schema_generator=_CompactSchema)
    head = {"$schema": _CompactSchema.schema_dialect, "title": "crosscov.yml"}
    return json.dumps(head | schema | head, indent=2) + "\n"
