"""What the workflow must know of earlier runs, beyond what Snakemake remembers.

A command's record, such as fit.json, lists the files that it wrote. A marker is a small input
file whose date tells Snakemake that a job must run again.
"""

import hashlib
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from undercount.errors import InputError
from undercount.pipeline.entries import Run
from undercount.tables.folders import recorded_files

NOTES = Path(".snakemake", "undercount")


def first_run() -> str:
    """A marker as old as Snakemake's memory of this folder, for the first job of each chain.

    Snakemake takes results of which it has no record for current, whatever options made them.
    """
    return _marker(NOTES / "first_run", renew=False)


def last_loss(record: Path, may_renew: bool) -> str:
    """A marker for the job that writes ``record``, renewed when a file that it lists is gone.

    Which tables a command writes depends on its options, so a rule cannot declare them all.
    A job on a cluster may not renew a marker, since other jobs may be rewriting their files.
    """
    is_complete = all((record.parent / name).exists() for name in recorded_files(record))
    name = hashlib.sha256(record.as_posix().encode()).hexdigest()[:16]
    return _marker(NOTES / f"{name}.loss", renew=may_renew and not is_complete)


def _marker(path: Path, renew: bool) -> str:
    if renew or not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Snakemake overlooks a new date if the content is the same.
        path.write_text(str(time.time_ns()))
    return path.as_posix()


def refuse_clashes(
    runs: list[Run], results: Path, studies: Iterable[str], is_output: Callable[[str], bool]
) -> None:
    """Refuse a user's input that Snakemake would delete to make room for a rule's output."""
    work = results / "work"
    # Any of these may be a link to another disk.
    folders = {results, results.parent / "logs", work, *(results / run.folder for run in runs)}
    finished = [results / study for study in studies if (work / study).is_dir()]
    for run in runs:
        for path in run.own_files:
            for place in _aliases(Path(path), folders):
                if not (place.is_relative_to(work) or is_output(place.as_posix())):
                    continue
                # One entry may read what a study, or another entry, has written.
                from_study = any(map(place.is_relative_to, finished))
                from_entry = place.parent != results / run.folder and _is_recorded(place)
                if place.as_posix() != path or not (from_study or from_entry):
                    raise InputError(
                        f"Config: the workflow writes {place} itself, and would replace the "
                        f"input {path}. Move that file out of the folder {place.parts[0]}."
                    )


def _aliases(path: Path, folders: Iterable[Path]) -> set[Path]:
    """The path as given, and the same file's path through each of the folders that holds it."""
    real = path.resolve()
    holding = [folder for folder in folders if folder.resolve() in real.parents]
    return {path, *(folder / real.relative_to(folder.resolve()) for folder in holding)}


def _is_recorded(path: Path) -> bool:
    return any(path.name in recorded_files(record) for record in path.parent.glob("*.json"))
