"""Read and write Java source: outlines, literals and exported tests."""
