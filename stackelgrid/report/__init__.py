"""`report.html`: one page with no script and no link to anything else, from the result alone."""

from functools import cache

import jinja2

from dso_agent.result import Result
from stackelgrid.report import charts, formatting
from stackelgrid.report.facts import Facts

__all__ = ["compile_templates", "environment", "render_report"]


def render_report(result: Result) -> str:
    facts = Facts(result)
    page = environment().get_template("page.html.j2")
    drawn, grid = charts.charts_of(facts), None
    if result.power_flow:
        from stackelgrid.report.power_flow import FlowSection

        grid = FlowSection(result.power_flow, drawn["tariff"])
    return page.render(
        result=result,
        facts=facts,
        charts=drawn,
        grid=grid,
        feeder_charts=charts.feeder_charts(facts),
    )


def compile_templates() -> None:
    """Most of a small report's time, which a process that is waiting anyway can spend early."""
    for name in environment().list_templates():
        environment().get_template(name)


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(
        fixed=formatting.fixed,
        amount=formatting.amount,
        signed=formatting.signed,
        count=formatting.count,
        listed=formatting.listed,
    )
    templates.globals.update(percent=formatting.percent, change=formatting.change)
    return templates
