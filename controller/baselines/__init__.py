"""The other ways to drive and to share power that the MPC is set beside. Each runs under the same supervisor."""
