"""The search for a fleet's policy, among simple rules or in the tuned family."""
