"""The figures behind the Summary that take work beyond solving.

They go into each result's `PolicyCase`, which is saved with the run and read by `engine.findings`.
`engine.solve` and studies do without them.
"""

from engine.business_case.building import with_business_case

__all__ = ["with_business_case"]
