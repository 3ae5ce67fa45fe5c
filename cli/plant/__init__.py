"""`wearwise plant ...`: plants that remember their readings, renewals and visits."""
