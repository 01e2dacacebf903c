"""The route generator and network design."""
