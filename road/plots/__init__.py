"""Each plot, once: it draws result tables on the axes it is given, for the report and `road.pl`."""

# The most that a plot shows. The captions say so.
PCA_SAMPLES = 2_000
PCA_GENES = 1_000
HEATMAP_SAMPLES = 300
PATH_GENES = 100
