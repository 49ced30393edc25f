"""On the path of an audited run, this notes what each job loads and what each digest covers."""

import atexit
import json
import sys
from pathlib import Path


def note_job():
    job = sys.modules["__main__"].snakemake
    ours = [module for name, module in sys.modules.items() if name.split(".")[0] == "undercount"]
    record = {"digest": job.params.code, "inputs": list(job.input), "outputs": list(job.output)}
    record["loaded"] = [module.__file__ for module in ours]
    Path(job.log[0]).with_suffix(".audit").write_text(json.dumps(record))


def note_digests():
    from undercount.pipeline import digests

    plain_digest = digests.digest
    covered = {}

    def digest(paths):
        covered[plain_digest(paths)] = list(map(str, paths))
        return plain_digest(paths)

    digests.digest = digest
    atexit.register(lambda: Path("logs/digests.json").write_text(json.dumps(covered)))


if ".snakemake" in Path(sys.orig_argv[-1]).parts:
    atexit.register(note_job)
elif {"snakemake", "replicate"} & set(sys.orig_argv):
    note_digests()
