"""The Today screen: what to do now, for a plant that remembers or for readings that are typed."""
