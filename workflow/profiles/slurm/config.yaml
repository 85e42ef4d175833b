# Runs the jobs on a Slurm cluster. Each rule states its own threads, memory and runtime.
# For an account or a partition, add:  --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
# Memory and runtime grow with each attempt.
retries: 2
rerun-incomplete: true
latency-wait: 60
# All but Snakemake's source cache, which is in the home folder, where nodes may not write.
shared-fs-usage:
  - input-output
  - persistence
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies
# Chains of short jobs wait in the queue once. Downloads are local rules, and stay on the login node.
groups:
  load: prepare
  standardize: prepare
  screen: fit
  expand: fit
  fit_path: fit
  select: describe
  stability: describe
  evaluate: describe
