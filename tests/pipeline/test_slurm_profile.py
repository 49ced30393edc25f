"""The Slurm profile gathers jobs into few submissions."""

import re

import yaml

from support import EXAMPLES, ROOT, replicate


def test_the_study_and_a_users_entries_take_few_submissions(tmp_path):
    config = yaml.safe_load(
        (EXAMPLES / "config.yaml").read_text().replace("data/", f"{ROOT}/data/")
    )
    del config["papers"]
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(config))
    plan = replicate(tmp_path, "--dry-run", "--profile", "slurm", "--configfile", "own.yaml")
    groups = re.findall(r"Group job (\w+)", plan)
    # Five papers, an analysis, rates and a survey's factors; then that survey's counts.
    assert sorted(groups) == ["counts"] + ["stages"] * 8
