"""How R0 depends on each parameter: sensitivity indices in symbols, and critical values."""
