"""Run by EMHASS's own Python: what its parser makes of runtime parameters at given times."""

import asyncio
import datetime as dt
import json
import logging
import sys
from pathlib import Path
from unittest import mock

from emhass import utils

DATA = Path(utils.__file__).parent / "data"
PATHS = {
    "data_path": DATA,
    "root_path": DATA.parent,
    "associations_path": DATA / "associations.csv",
}


async def understood(parameters, now):
    log = logging.getLogger("emhass")
    config = await utils.build_config(PATHS, log, DATA / "config_defaults.json")
    params = await utils.build_params(PATHS, {"time_zone": "Europe/Berlin"}, config, log)
    parts = utils.get_yaml_parse(json.dumps(params), log)
    with mock.patch.object(utils, "_get_now", lambda: dt.datetime.fromisoformat(now)):
        text, *_ = await utils.treat_runtimeparams(
            parameters, json.dumps(params), *parts, "dayahead-optim", log, PATHS
        )
    found = json.loads(text)
    return found["passed_data"]["load_cost_forecast"], found["optim_conf"]["capacity_cost_per_kw"]


if __name__ == "__main__":
    print(json.dumps([asyncio.run(understood(*call)) for call in json.load(sys.stdin)]))
