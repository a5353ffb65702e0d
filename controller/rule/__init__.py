"""The rule, which needs no solver: the plainest baseline, and the last fallback of every other controller."""
