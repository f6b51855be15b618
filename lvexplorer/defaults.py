"""The defaults that several entry points share. A released one never changes. Importing this loads nothing."""

SEED = 0

# Registering
P = "auto"
METHOD = "local_variation"
VARIOGRAM = "matern"
SPATIAL = True
SMOOTHING = 1.0
BASELINE = "auto"
CHECK_REPORTING = True
APP_METHOD = "quantile"

# Finding waves
MIN_SHARE = 0.002

# Testing borders
WOMBLING = "nonparametric"
FIELD = "warps"
N_BOOT = 999
TERMS = 1
ADJUST = "fdr"
BASIS = "pca"
COMPONENTS = 3

# Intervals and clusters
LEVEL = 0.9
STEP_LEVEL = 0.95
INTERVAL_DRAWS = 199
N_CLUSTERS = 8

# The CAR model and the regressions
ORDER = 2
PRIOR = "leroux"
NEIGHBOURS = "borders"
CHAINS = 4
DRAWS = 1000
WARMUP = 300
FORECAST_STEPS = 4
ORIGINS = 12
PERMUTATIONS = 999
LAGS = 7
FLOOR = 0.5
APP_MODELS: dict[str, dict[str, bool]] = {"car": {}, "surface": {"differenced": True}, "curve": {"on_areas": True}}
"""The explorer fits the forms that predict well. The functions keep the papers'."""
