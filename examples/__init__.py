"""The bundled cases, which the workbench offers. See README.md for their sources."""
