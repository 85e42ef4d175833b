"""What ROAD adds to Snakemake's own process: a clean stop, and one conda environment for all."""
