# The jobs' environment under --sdm conda. They get undercount and Snakemake from the running workflow.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - charset-normalizer>=3.3
  - click>=8.1
  - formulaic>=1.2.2
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib-base>=3.9
  - numpy>=2.0
  - openpyxl>=3.1,<4
  - pandas>=2.2
  - pyyaml>=6
  - scipy>=1.15
  - shapely>=2.1
  - tqdm>=4.66
  - xlrd>=2.0.1
  - pip
  # conda-forge is behind on the last of these, and its builds of the others are large.
  - pip:
      - pyarrow>=23
      - pyogrio>=0.10
      - pyreadstat>=1.3.4
      - rdata>=1.0
      - xlsxwriter>=3.3.6
