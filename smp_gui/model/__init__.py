"""Chains, queues, laws and options: frozen values, and the checks on them."""
