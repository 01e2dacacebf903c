"""Estimating the flow cost of a trial network from the shipments of the one before."""
