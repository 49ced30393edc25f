"""Which files a job's digest covers."""

import pytest

from support import ROOT
from undercount.pipeline import PACKAGE
from undercount.pipeline.digests import sources


def covered(script, **facts):
    files = sources(ROOT / "workflow/scripts" / script, facts)
    return {path.relative_to(PACKAGE).as_posix() for path in files if PACKAGE in path.parents}


def test_a_choice_of_method_covers_every_method_unless_it_is_known():
    methods = {f"commands/smooth/methods/{name}.py" for name in ("eblup", "sampling")}
    assert methods <= covered("own_data/smooth.py")
    known = covered("own_data/smooth.py", route="eblup")
    assert methods - known == {"commands/smooth/methods/sampling.py"}


def test_a_lookup_covers_all_that_fits_unless_its_value_is_known():
    pages = {f"commands/{name}/page.py" for name in ("dse", "rates")}
    assert pages <= covered("own_data/report.py")
    assert pages - covered("own_data/report.py", command="dse") == {"commands/rates/page.py"}


def test_a_page_depends_on_its_templates():
    assert "reports/templates/base.html" in covered("own_data/report.py", command="smooth")


@pytest.mark.parametrize("script", ["export", "fit_rates", "dse", "gather_areas", "apportion"])
def test_no_fit_depends_on_a_plot(script):
    files = covered(f"own_data/{script}.py")
    assert not [file for file in files if file.startswith("reports/") or file.endswith("page.py")]
