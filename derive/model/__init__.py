"""A file becomes a Model: decoding, schema, expression parser, names."""
