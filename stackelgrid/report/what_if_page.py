"""The `report.html` of a what-if."""

from scenarios.operator import NOUNS
from stackelgrid.outputs.studies import WhatIf
from stackelgrid.report import environment
from stackelgrid.report.plot import Chart, Dots, Scale, Shape, Tick, styles_of


def render_what_if(result: WhatIf) -> str:
    page = environment().get_template("what_if.html.j2")
    return page.render(result=result, noun=NOUNS[result.device][0], chart=_chart(result))


def _chart(result: WhatIf) -> Chart:
    curves = {
        name: sorted(
            {
                (100 * one.share, 100 * one.highest_loading)
                for one in (*growth.shares, growth.first_over)
                if one
            }
        )
        for name, growth in result.tariffs.items()
    }
    scale, styles = (
        Scale([0, 105, *(y for curve in curves.values() for _, y in curve)]),
        styles_of(curves),
    )
    lines = (
        Shape(styles[name], "M" + "L".join(f"{x:.2f} {scale.at(y):g}" for x, y in curve))
        for name, curve in curves.items()
    )
    firsts = [growth.first_over for growth in result.tariffs.values() if growth.first_over]
    return Chart(
        "The highest loading by share of homes",
        f"Homes with a {NOUNS[result.device][0]} (%)",
        "Highest loading (%)",
        [Tick(share, str(share)) for share in range(0, 101, 20)],
        scale.ticks,
        [Shape("capacity", f"M0 {scale.at(100):g}H100"), *lines],
        {style: name[:1].upper() + name[1:] for name, style in styles.items()}
        | {"capacity": "Capacity", "chosen": "First over"},
        [
            Dots("chosen", [(round(100 * one.share, 2), scale.at(100 * one.highest_loading))], 5)
            for one in firsts
        ],
    )
