"""Read, edit and write JavaScript and TypeScript, without Node."""
