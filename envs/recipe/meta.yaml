# A conda package of ROAD. In a clone:  conda build envs/recipe -c conda-forge -c bioconda
# Snakemake comes from Bioconda. For a catalogue, put a release's url and sha256 in place of `path`.
package:
  name: road
  version: "0.2.0"

source:
  path: ../..

build:
  noarch: python
  number: 0
  script: "{{ PYTHON }} -m pip install . --no-deps --no-build-isolation"
  entry_points:
    - road = road.cli:main
  run_exports:
    - "{{ pin_subpackage('road', max_pin='x.x') }}"

requirements:
  host:
    - python >=3.11
    - hatchling >=1.27
    - pip
  run:
    - python >=3.11
    - anndata >=0.12
    - charset-normalizer >=3.4.2
    - click >=8.2
    - h5py >=3.12.1
    - jinja2 >=3.1.4
    - joblib >=1.4.2
    - jsonschema >=4.23
    - lazy-loader >=0.4
    - matplotlib-base >=3.10
    - numba >=0.61
    - numpy >=2.0.2
    - packaging >=24.2
    - pandas >=2.2.3
    - pooch >=1.8.2
    - psutil >=6.1
    - pygments
    - python-calamine >=0.3.1
    - pyyaml >=6.0.2
    - requests >=2.32.3
    - scanpy >=1.11.2
    - scikit-learn >=1.6.1
    - scipy >=1.15
    - snakemake-executor-plugin-slurm >=2.6.1
    - snakemake-minimal >=9.27
    - statsmodels >=0.14.4
    - threadpoolctl >=3.5
    - tqdm >=4.67
    - xlsxwriter >=3.2

test:
  imports:
    - road
  commands:
    - road --version
    - road init study

about:
  summary: Short gene signatures from a sparse linear classifier that uses the correlation between genes
  license: MIT
  license_file: LICENSE
