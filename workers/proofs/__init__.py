"""The search that writes a certificate: a second pass, below a cost that is already known."""
