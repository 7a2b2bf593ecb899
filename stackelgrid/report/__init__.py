"""`report.html`: one page with no script and no link to anything else, from the result alone."""

from functools import cache
from pathlib import Path

import jinja2

from dso_agent.errors import RunError
from dso_agent.result import Result
from stackelgrid.outputs import result_files as files
from stackelgrid.outputs.publication import publication_of
from stackelgrid.outputs.spreadsheets import bills_csv, home_tariffs_csv
from stackelgrid.outputs.stored import RESULT_FILE
from stackelgrid.report import charts, formatting
from stackelgrid.report.facts import Facts


def write_outputs(result: Result, folder: Path) -> None:
    """`result.json` comes first, because the other files can be made again from it."""
    published = publication_of(result)
    texts = files.tariff_files(published) | {files.BILLS_FILE: bills_csv(result)}
    if result.stagger:  # Also where the tariff stays flat.
        texts[files.HOME_TARIFFS_FILE] = home_tariffs_csv(published)
    try:
        files.write_files(folder, {RESULT_FILE: result.model_dump_json(indent=1) + "\n"} | texts)
        files.write_files(folder, {files.REPORT_FILE: render_report(result)})
    except OSError as error:
        raise RunError(
            f"{error.filename2 or folder}: cannot be written ({error.strerror}). Make room, or "
            "close the program that holds it, then repeat the run with --resume."
        ) from None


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
