"""Each plot, once: it draws result tables on the axes it is given, for the report and `road.pl`."""

# The most that a plot shows. The captions say so.
PCA_SAMPLES, PCA_GENES, HEATMAP_SAMPLES, PATH_GENES = 2_000, 1_000, 300, 100
