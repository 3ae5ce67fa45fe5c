"""The figures behind the Summary that take work beyond solving.

They are added to the results' arrays, under the names of `engine.findings`, and so are saved with
the run. `engine.solve` and studies do without them.
"""

from engine.business_case.building import with_business_case

__all__ = ["with_business_case"]
