"""Read and write Python source: outlines, literals and exported tests."""
