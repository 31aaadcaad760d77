"""Queues: from the form to a chain, from the chain to waiting times, and from measurements to the form."""
