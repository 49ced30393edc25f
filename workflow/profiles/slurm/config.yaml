executor: slurm
jobs: 100
latency-wait: 60
local-cores: 2
rerun-incomplete: true

# Each rule states its own memory and time. Add your site's slurm_account and slurm_partition here.
default-resources: {mem_mb: 700, runtime: 5}

# Most jobs take seconds, so those that follow each other travel as one submission: a paper from
# its data to its estimates, or one entry of your own data. They run in turn, on one core.
cores: 1
groups:
  ingest: stages
  simulate: stages
  estimate_variance: stages
  smooth: stages
  benchmark_totals: stages
  ours1980_models: stages
  export: stages
  analysis_report: stages
  fit_rates: stages
  rates_report: stages
  dse: stages
  # A survey's areas are known only after `split_areas`, so what follows is a second submission.
  round_area: counts
  gather_areas: counts
  apportion: counts
