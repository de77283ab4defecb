"""Trusted: the certificate file, and its checker."""
