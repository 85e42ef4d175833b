# Public data sets. Nothing here is shipped with ROAD: files are fetched and checked by SHA-256.
#   files      the matrix, then any sample sheet
#   options    passed to road.read
#   split      the training rows (from 1), or a column and its training value
#   published  whether the ROAD paper reports results on the same data and split
#   caveat     shown wherever results are

leukemia:
  description: Acute lymphoblastic against acute myeloid leukemia, 72 samples
  credit: Golub et al. (1999), from the R package datamicroarray
  files:
    - name: golub.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/golub.RData
      sha256: 594f5507597fb2352d210c803a88a218fbf6d1f2705372029e5738815216747b
  options: {table: golub}
  published: true
  split:
    train_rows: [
      35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56,
      57, 58, 59, 60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72,
    ]

lung:
  description: Lung adenocarcinoma against mesothelioma, 181 samples
  credit: Gordon et al. (2002), from the R package datamicroarray
  files:
    - name: gordon.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/gordon.RData
      sha256: 09173f9c7b7d30bbbeca08b945755a03ad7601f4560bb185d47e3e441fc096f3
  # The file does not mark the split. It follows the sample order of the R package propOverlap.
  published: true
  split:
    train_rows: [
      1, 2, 3, 5, 6, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 45, 53, 65, 72, 87, 101, 116,
      129, 134, 152, 162, 165, 172, 175, 178, 180,
    ]

neuroblastoma:
  description: Three-year event-free survival in neuroblastoma, 461 of 498 patients
  credit: >-
    The SEQC neuroblastoma cohort (GEO GSE49711), as prepared in the repository
    tgrimes/CAMDA-2017-Neuroblastoma
  caveat: >-
    This is the SEQC cohort, not the paper's, so no figure from it is comparable with the paper's
    table. Its 2,000 genes were chosen on the outcomes of the training half, so only the error on
    the validation half is unbiased.
  files:
    - name: genes_filtered_coxph_EFS
      url: https://raw.githubusercontent.com/tgrimes/CAMDA-2017-Neuroblastoma/809ce73a6903136b340517c7a07cdb2583818d4c/data/processed/genes_filtered_coxph_EFS
      sha256: b77a303c74f680c1c807d7cfafe23cfcbe943eed7ccf335c63e8ed6f3e7f04ea
    - name: patient_data
      url: https://raw.githubusercontent.com/tgrimes/CAMDA-2017-Neuroblastoma/809ce73a6903136b340517c7a07cdb2583818d4c/data/patient_data
      sha256: 817c05357c83467211f63b051ee015b96f256632dc614e1e484a92545ca2d91b
  survival: {time: efs_days, event: progression, horizon: 1095}
  split: {column: training, train: Training}

tuberculosis:
  description: Active tuberculosis against healthy controls, 178 arrays of whole blood
  credit: GEO GSE19491, from the R package TBSignatureProfiler
  caveat: >-
    Only the genes of published signatures were kept, and some of those were found in this cohort.
    So its own errors are too low, and only those on another cohort's patients are unbiased.
  files:
    - name: OriginalTrainingData.rda
      url: https://raw.githubusercontent.com/wejlab/TBSignatureProfiler/104d319834e49644879ff3eb449e74db5f481dab/data/OriginalTrainingData.rda
      sha256: 8b0a38e5850035575d10859dc1a027aa6713fadcbbdfd39dfcd4bec7f697f6f0
  options: {table: OriginalTrainingData$GSE19491, label: TBStatus, classes: [Control, PTB]}

alon:
  description: Colon tumor against normal tissue, 62 samples
  credit: Alon et al. (1999), from the R package datamicroarray
  files:
    - name: alon.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/alon.RData
      sha256: 76ea2ffa6226e29237bbe3f41a68ec42ca9ec3bbdbf3f19613cd254fd5fcc1c7

singh:
  description: Prostate tumor against normal tissue, 102 samples
  credit: Singh et al. (2002), from the R package datamicroarray
  files:
    - name: singh.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/singh.RData
      sha256: 5197cdae41c6e25b9a59cfda23fd9434c25b7406ed1942c5ca074e140e5c2cff

shipp:
  description: Diffuse large B-cell against follicular lymphoma, 77 samples
  credit: Shipp et al. (2002), from the R package datamicroarray
  files:
    - name: shipp.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/shipp.RData
      sha256: 2f7b5fcb6dd874a67f7b463a5fc17d7e6b2ba69bd30277f8ec953b6b0b681e65

pomeroy:
  description: Survival with an embryonal tumor of the central nervous system, 60 samples
  credit: Pomeroy et al. (2002), from the R package datamicroarray
  files:
    - name: pomeroy.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/pomeroy.RData
      sha256: 858568f28dcf4453db9036c35eb186ac1ab1f7a1afa4452996ccdda551d3939f

gravier:
  description: Good against poor outcome of breast cancer, 168 samples
  credit: Gravier et al. (2010), from the R package datamicroarray
  files:
    - name: gravier.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/gravier.RData
      sha256: 6e84756200a8cc3032d18c7d60a60cf79b4236d5e19ac51413d15faf434d68ee

subramanian:
  description: Mutant against wild-type p53 in cancer cell lines, 50 samples
  credit: Subramanian et al. (2005), from the R package datamicroarray
  files:
    - name: subramanian.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/subramanian.RData
      sha256: 82f551738e3e3dbf6d92d1b757dc2fdfd00fcbd29362f35354d12c42ee5dc2bd

khan:
  description: Four kinds of small round blue cell tumor, 63 samples
  credit: Khan et al. (2001), from the R package datamicroarray
  files:
    - name: khan.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/khan.RData
      sha256: 06ecda9812126eb72e1a254b07b90aa8eea4cef9639d8511082c1e15bfdee802

sorlie:
  description: Five subtypes of breast cancer, 85 samples
  credit: Sørlie et al. (2001), from the R package datamicroarray
  files:
    - name: sorlie.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/sorlie.RData
      sha256: bdba4227e67866862c6055528e9520fd7d082e07abf1f97215f3227d80c93ef4

christensen:
  description: DNA methylation in blood, placenta and other tissues, 217 samples
  credit: Christensen et al. (2009), from the R package datamicroarray
  files:
    - name: christensen.RData
      url: https://raw.githubusercontent.com/ramhiser/datamicroarray/a95f6f68ed3debf48ee54f198435fa12aa655b16/data/christensen.RData
      sha256: 9cdb95961f9529014db156af5cba41c8da0d25e93318ceca69ae696caaacb532

pbmc:
  description: Ten types of blood cell, 700 cells; comes with scanpy and needs no download
  credit: 10x Genomics' 68k PBMC data (Zheng et al. 2017), as reduced in scanpy's pbmc68k_reduced
  options: {layer: raw, label: bulk_labels}
