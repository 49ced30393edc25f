"""The picture of the workflow shows the rules as they are."""

import html
import re
import runpy

from support import ROOT, replicate

PICTURE = ROOT / "workflow/report/rulegraph.svg"


def test_the_picture_has_the_arrows_of_the_rules(tmp_path):
    drawing = runpy.run_path(str(PICTURE.with_name("draw_rulegraph.py")))
    output = replicate(tmp_path, "--d3dag", "--config", f"papers={drawing['PAPERS']}")
    dag = re.search(r"^\{.*\}$", output, re.MULTILINE)[0]
    drawn = re.findall(r"<title>(\w+)->(\w+)</title>", html.unescape(PICTURE.read_text()))
    assert set(drawn) == drawing["arrows"](dag), "Run workflow/report/draw_rulegraph.py."
    assert {("estimate_variance", "smooth"), ("smooth", "benchmark_totals")} <= set(drawn)
