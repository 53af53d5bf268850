"""Results become files: printers, the renderer, figures."""
