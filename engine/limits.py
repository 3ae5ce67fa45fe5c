"""The stated limits on a scenario. Input past one is refused before any work."""

MAX_UNITS = 200
MAX_LOAD_STEPS = 1_000
MAX_LEVELS = 20_000
MAX_PLANNING_PERIODS = 1_000
MAX_SEASONS = 366
MAX_BANDS = 24
MAX_CURVE_POINTS = 32
MAX_AVERAGE_OF = 64
MAX_SPARES = 200
MAX_STAGES = 10_000
MAX_INSPECTED_UNITS = 12
# In steps between possible inspection dates.
MAX_LONGEST_INTERVAL = 24
MAX_THRESHOLD_STEPS = 100
MAX_SIMULATED_PERIODS = 1_000_000_000
MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 20_000

# Within these, squares and ratios of inputs stay far inside the range of a float.
LARGEST_NUMBER = 1e15
SMALLEST_POSITIVE = 1e-15

# An exact solution is never tried for more units, or when it would take longer or more memory.
MAX_EXACT_UNITS = 6
MAX_SOLVE_SECONDS = 3_600
MAX_MEMORY_SHARE = 0.6

# Output within this share of the target meets it, so that 0.7 + 0.9 meets 1.6.
TARGET_TOLERANCE = 1e-9
