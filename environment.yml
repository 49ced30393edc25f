# From the project's root: conda env create -f environment.yml
# The scientific packages come from conda-forge. Snakemake is not there, so pip brings it.
name: undercount
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14 # One of the packages that Snakemake needs has no wheel for 3.14.
  - formulaic>=1.2.2
  - matplotlib-base>=3.9
  - numpy>=2.0
  - pandas>=2.2
  - scipy>=1.15
  - shapely>=2.1
  - pip
  - pip:
      - -e .
