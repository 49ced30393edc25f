# conda env create -f environment.yml, from the project's root.
name: undercount
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
