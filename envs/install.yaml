# ROAD itself, with Snakemake. In a clone:  conda env create --file envs/install.yaml
# The ranges are those of road.yaml. Snakemake is not on conda-forge, so pip brings it with ROAD.
name: road
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.11
  - conda-forge::anndata>=0.12,<0.13
  - conda-forge::charset-normalizer>=3.4.2,<4
  - conda-forge::click>=8.2,<9
  - conda-forge::h5py>=3.12.1,<4
  - conda-forge::jinja2>=3.1.4,<4
  - conda-forge::joblib>=1.4.2,<2
  - conda-forge::jsonschema>=4.23,<5
  - conda-forge::lazy-loader>=0.4,<1
  - conda-forge::matplotlib-base>=3.10,<3.12
  - conda-forge::numba>=0.61,<0.69
  - conda-forge::numpy>=2.0.2,<2.5
  - conda-forge::packaging>=24.2,<26
  - conda-forge::pandas>=2.2.3,<3
  - conda-forge::pooch>=1.8.2,<2
  - conda-forge::psutil>=6.1,<8
  - conda-forge::pyarrow>=17,<27
  - conda-forge::python-calamine>=0.3.1,<0.12
  - conda-forge::pyyaml>=6.0.2,<7
  - conda-forge::requests>=2.32.3,<3
  - conda-forge::scanpy>=1.11.2,<1.12
  - conda-forge::scikit-learn>=1.6.1,<1.10
  - conda-forge::scipy>=1.15,<1.18
  - conda-forge::statsmodels>=0.14.4,<0.16
  - conda-forge::threadpoolctl>=3.5,<4
  - conda-forge::tqdm>=4.67,<5
  - conda-forge::xlsxwriter>=3.2,<4
  # It hides the packages in ~/.local, from the pip below too.
  - conda-forge::conda-ecosystem-user-package-isolation
  - conda-forge::pip
  - pip:
      - ..[genes]
