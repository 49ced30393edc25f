# The checked config, and what every rule file uses.
import os
import re
import sys
from contextlib import contextmanager

import yaml

from undercount.errors import InputError
from undercount.pipeline import configuration, digests, entries, launching, provenance, records
from undercount.pipeline.config_files import refuse_repeated_keys

PUBLISHED = ROOT / "data/published"
SCRIPTS = ROOT / "workflow/scripts"
ENVIRONMENT = str(ROOT / "workflow/envs/jobs.yaml")

IS_MODULE = not Path(workflow.main_snakefile).samefile(ROOT / "Snakefile")
OTHER_RULES = {other.name for other in workflow.rules}
# The folder that the rules call "results". A module's `prefix` moves it.
RESULTS = Path(workflow.modifier.modify_path("results/"))
FIRST_RUN = local(records.first_run())

launching.quote_interpreter()
# On Linux, the jobs then keep 64 MB of freed memory for their next arrays, which is much quicker
# than asking for it again.
os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))


@contextmanager
def refusals():
    """End a run whose config is wrong with one line, and no traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


with refusals():
    if IS_MODULE:
        # Snakemake skips `configfile` in a module that is given a config.
        defaults = Path(in_utf8(ROOT / "config/config.yaml")).read_text(encoding="utf-8")
        config = configuration.module_config(config, yaml.safe_load(defaults))
    else:
        refuse_repeated_keys(workflow.configfiles, workflow.config_settings.config_args or ())
    configuration.check_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    OWN_RUNS = entries.own_runs(config, RESULTS.as_posix())
    # The workflow that includes this one may have rules that make a user's files.
    configuration.check_files(OWN_RUNS, must_exist=not IS_MODULE)


def code_of(script, **facts):
    """A param that changes with any code that the script reaches, since Snakemake sees no imports.

    The job's wildcards and the `facts` say which modules are meant where the code picks one.
    """

    def digest(wildcards):
        return digests.digest(digests.sources(SCRIPTS / script, dict(wildcards.items()) | facts))

    return digest


def one_of(names):
    """A constraint that keeps a wildcard from matching another rule's files."""
    return "|".join(map(re.escape, names)) or "(?!)"


def is_output(path):
    """Whether a rule of this workflow, and not of one that includes it, writes the file."""
    return any(ours.is_producer(path) for ours in workflow.rules if ours.name not in OTHER_RULES)


def checksums(paths):
    """A param that follows a user's files, since a corrected file can arrive with an old date.

    Snakemake itself follows the files that some rule writes.
    """
    written = {path for path in paths for maker in workflow.rules if maker.is_producer(path)}
    supplied = [path for path in paths if path not in written and Path(path).is_file()]
    return [provenance.checksum(path) for path in supplied]
