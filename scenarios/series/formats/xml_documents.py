"""XML, which has no general form of a table: each known document has its adapter."""

from xml.etree import ElementTree

import defusedxml.ElementTree
from defusedxml import DefusedXmlException

from scenarios.series import size_limits
from scenarios.series.cell_table import Table
from scenarios.series.problem import Problem
from scenarios.series.publishers.entsoe import read_market_document
from scenarios.series.publishers.green_button import read_green_button


def read_xml(text: str) -> Table:
    tags = max(text.count("<"), text.count("="))
    size_limits.check_count(tags, size_limits.MAX_PARSED, "XML tags or attributes")
    # Only a DOCTYPE can declare entities, and the parser that guards against them is slow.
    parse = defusedxml.ElementTree.fromstring if "<!DOCTYPE" in text else ElementTree.fromstring
    try:
        root = parse(text.lstrip())
    except DefusedXmlException:
        cause = "the XML declares entities, which are never expanded"
        raise Problem(cause, "Remove its DOCTYPE, or download it again.") from None
    except ElementTree.ParseError as error:
        raise Problem(f"the XML is broken ({error})", "Download it again.") from None
    if table := read_green_button(root) or read_market_document(root):
        return table
    raise Problem(
        "this XML is neither an ENTSO-E document with a TimeSeries nor Green Button data",
        "Export it as CSV.",
    )
