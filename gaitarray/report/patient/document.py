"""The pages as one HTML file, which prints a page a sheet."""

import html
from pathlib import Path

from gaitarray.archive.atomic import check_writable, replacing, writing
from gaitarray.plot.drawing.svg import as_svg
from gaitarray.plot.patient.curves import consistency_page, emg_page, kinematics_page, kinetics_page
from gaitarray.plot.patient.page import Page
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.summary import summary_page

_HTML = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="gaitarray">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>Gait report: {title}</title>
<style>
body {{ margin: 0; background: #e4e8eb; }}
section {{ max-width: 62rem; margin: 1.5rem auto; background: #fff; box-shadow: 0 1px 6px #0004; }}
section > svg {{ display: block; width: 100%; height: auto; }}
@page {{ size: A4; margin: 0; }}
@media print {{
  body {{ background: none; }}
  section {{ max-width: none; margin: 0; box-shadow: none; break-inside: avoid; }}
  section + section {{ break-before: page; }}
  section > svg {{ max-height: 99.9vh; }}
}}
</style>
</head>
<body>
{pages}
</body>
</html>
"""


def write_patient_report(person: Person, path: Path) -> None:
    """Write a person's report. Its text can be searched and copied."""
    check_writable(path)
    sections = [
        f'<section aria-label="{page.title}">\n{as_svg(page)}\n</section>' for page in pages_of(person)
    ]
    text = _HTML.format(title=html.escape(person.label), pages="\n".join(sections))
    with replacing(path) as partial, writing(path):
        partial.write_text(text, encoding="utf-8", errors="replace")


def pages_of(person: Person) -> list[Page]:
    """The summary, and those other pages for which there is data."""
    others = {
        "kinematics": kinematics_page(person),
        "kinetics": kinetics_page(person),
        "EMG": emg_page(person),
    }
    left_out = [name for name, page in others.items() if page is None]
    if any((curve.counts > 1).any() for curve in person.curves.values()):
        others["consistency"] = consistency_page(person)
    else:
        left_out.append("consistency (it takes two cycles of a side)")
    told = [f"Pages left out for lack of data: {', '.join(left_out)}."] * bool(left_out)
    pages = [summary_page(person, told), *filter(None, others.values())]
    for number, page in enumerate(pages, 1):
        page.number(number, len(pages))
    return pages
