# snakemake --cores 2 --configfile data/examples/config.yaml
papers: []

surveys:
  synthetic:
    e_sample: data/examples/tutorial_e_sample.csv
    p_sample: data/examples/tutorial_p_sample.csv
    census: data/examples/tutorial_census.csv
    smooth:
      formula: factor ~ region + tenure + young_man
      method: hb
      effects: t
      covariance_df: df
      benchmark: census
    apportion: {seats: 435}

analyses:
  states:
    table: data/examples/states_1980.csv
    formula: undercount_pct ~ black_pct + hispanic_pct
    id: state
    se: se_pct
    benchmark: census

rates:
  synthetic:
    table: data/examples/synthetic_blocks.csv
    formula: ~ tenure
    block: block
    successes: correct
    trials: enumerated
