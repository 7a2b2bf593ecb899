"""`report.html`: one page with no script and no link to anything else, from the result alone."""

from functools import cache

import jinja2

from dso_agent.result import Result
from stackelgrid.report import charts, numbers
from stackelgrid.report.findings import Findings

__all__ = ["render_report"]


def render_report(result: Result) -> str:
    findings = Findings(result)
    page = _templates().get_template("page.html.j2")
    return page.render(result=result, found=findings, charts=charts.charts_of(findings))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(
        fixed=numbers.fixed, signed=numbers.signed, count=numbers.count, listed=numbers.listed
    )
    templates.globals.update(percent=numbers.percent)
    return templates
