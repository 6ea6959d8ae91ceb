"""What tests of JavaScript projects share."""

JAVASCRIPT_PAIR = """
    reruns: 0
    trials: 0
    groups:
      g:
        language: javascript
        api: calc
        implementations:
          alpha: {path: alpha}
          beta: {path: beta}
"""
ES_MODULE = 'import assert from "node:assert";\nimport { test } from "node:test";\n'
