"""What a solution means for the plant, as numbers read from what was saved. Nothing is solved here.

`engine.business_case` adds the figures that take work, and `engine.wording` puts all into words.
"""
