"""Reads tables and logs as people keep them.

`proposing` guesses a `Mapping`, or asks. `reading` and `lifetimes` do just what a mapping says.
`logs` joins the two, and `fitted.fit_file` goes on from there to a fit.
"""
