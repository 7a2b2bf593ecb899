r"""A small network in pandapower's file format, written without pandapower.

0 --trafo-- 1 --- 2 --- 3      north
             \--- 4 --- 5      south
"""

import json

CABLE = {"length_km": 0.2, "r_ohm_per_km": 0.642, "x_ohm_per_km": 0.083, "max_i_ka": 0.142}
TRAFO = {"sn_mva": 0.1, "vn_hv_kv": 20.0, "vn_lv_kv": 0.4, "vk_percent": 4.0, "vkr_percent": 1.2}


def village():
    names = ["MV", "Busbar", "North 1", "North 2", "South 1", "South 2"]
    cables = [("North", 1, 2), (None, 2, 3), ("South", 1, 4), (None, 4, 5)]
    return {
        "bus": [{"name": name, "vn_kv": 20.0 if name == "MV" else 0.4} for name in names],
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "trafo": [{"name": "Station", "hv_bus": 0, "lv_bus": 1, "shift_degree": 150, **TRAFO}],
        "line": [{"name": name, "from_bus": a, "to_bus": b, **CABLE} for name, a, b in cables],
        "load": [{"bus": bus, "p_mw": 0.002} for bus in (2, 3, 4, 5)],
        "switch": [],
    }


def text_of(tables):
    def frame(rows):
        rows = [{"in_service": True} | row for row in rows]
        columns = list(dict.fromkeys(column for row in rows for column in row))
        data = [[row.get(column) for column in columns] for row in rows]
        content = {"columns": columns, "index": list(range(len(rows))), "data": data}
        return {"_module": "pandas", "_class": "DataFrame", "_object": json.dumps(content)}

    content = {name: frame(rows) for name, rows in tables.items()} | {"f_hz": 50.0}
    return json.dumps({"_module": "pandapower", "_class": "pandapowerNet", "_object": content})


def saved(folder, tables=None):
    (path := folder / "net.json").write_text(text_of(tables or village()))
    return path
