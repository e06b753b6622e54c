"""Intransitive competition with a higher-order interaction (Van Giel and others)."""
