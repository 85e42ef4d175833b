# Edit this file, and then run:  road run --configfile config.yaml
# Commented lines show the default, or an example where there is none.
# Paths may be relative to this file's folder.

datasets:
  my_study:
    data: expression.csv            # The matrix, in any format that `road inspect` reads.
    samples: samples.csv            # The sample sheet. Remove this if the matrix holds the labels.
    label: diagnosis                # The column with the classes.
    # classes: [tumor, normal]      # Keep only these.
    # positive: tumor               # Or set one class against the rest.
    # reference: normal             # Or name the control of two classes.
    # group: patient                # Samples of one group are never split.
    # batch: site                   # Checked for confounding, and left out in turn.
    # split: {test_fraction: 0.25}  # A third by default. With 0, nested CV gives the error.
    # covariates: [age, stage]      # Clinical variables that enter the rule beside the genes.
    # gene_map: GPL570.annot.gz     # From probes or transcripts to genes.
    # aggregate: donor              # Single cells: sum each donor's counts into one sample.
    # aggregate_within: {cell_type: B cell}  # Sum only these cells.
    # on_disk: true                 # Read an h5ad or zarr in parts. By default, if it is large.
    # predict:
    #   next_cohort: new_expression.csv
    #   other_laboratory:
    #     data: their_expression.csv
    #     samples: their_samples.csv
    #     label: diagnosis          # To measure the errors there.
    #     adapt: true               # Fit the models to its scale, without its labels.

# seed: 0
# methods: [road_plus, road, droad, sroad1, sroad2]  # Also nsc, scrda, fair, nb, nfr, elastic_net.
# max_genes: 30                     # ROAD+ usually takes 100 by default.
# only_genes: assay_genes.txt       # Names, patterns, a file of names, or another matrix.
# exclude_genes: [MT-*, XIST]
# include_genes: [ESR1]             # Always in the signature.
# min_sensitivity: 0.9              # Or min_specificity: sets the cut-off between two classes.
# prevalence: 0.1                   # The share of cases, for the predictive values.

# preprocessing:
#   transform: auto                 # Logs counts, TPM and intensities. Or none, log, log_cpm.
#   normalize: auto                 # Or standardize, ranks, none, or panel: needs no other genes.
#   impute: none                    # Or mean.

# cross_validation:
#   folds: 5

# evaluation:
#   nested_repeats: 10              # Fewer for large cohorts by default; 0 turns it off.
#   permutations: 99                # A permutation test; off by default.
#   random_sets: 100                # Would random genes do as well? Off by default.
#   learning_curve: true            # Would more samples help? Off by default.
