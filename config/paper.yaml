# The paper's real-data tables: `make paper`. results/published.tsv has its figures beside ours.
# The files are downloaded, unless the folder named by ROAD_MIRROR has them.

seed: 0
methods: [road, sroad1, sroad2, droad, scrda, fair, nsc, nb, nfr, road_plus]

preprocessing:
  transform: none

screening:
  partner: covariance  # S-ROAD2 as in the authors' code, not as in the paper's text.

path:
  solver: ccd

evaluation:
  nested_repeats: 2

datasets:
  leukemia:
    public: leukemia
  lung:
    public: lung
  # The SEQC cohort stands in for the paper's, so its figures are not comparable with the paper's.
  # Its genes were chosen on the training half: only the error on the validation half is unbiased.
  neuroblastoma:
    public: neuroblastoma
  # The same cohort, asking whether the genes add anything to what a clinician already knows.
  neuroblastoma_clinical:
    public: neuroblastoma
    covariates: [age_group, mycn_status, inss_stage]
