"""Decide one inequality: `search` finds a certificate, `checker` replays it, and `explain` writes it out."""
