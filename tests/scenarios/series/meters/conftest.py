import datetime as dt

import pytest

from scenarios.horizon import Horizon
from scenarios.samples.metered import metered_homes
from scenarios.series import FileReference, meters
from scenarios.series.meters import MeterFile
from tests.scenarios.series.files import BERLIN


@pytest.fixture(params=["small", "large"])
def metered(request, tmp_path, monkeypatch):
    """Read lines or bytes as `init` does: once whole, and once by a sample and Arrow."""
    if request.param == "large":
        monkeypatch.setattr(meters, "LARGE_BYTES", 0)
        monkeypatch.setattr("scenarios.series.meters.large_files._HEAD_BYTES", 1000)
        monkeypatch.setattr("scenarios.series.meters.large_files._SAMPLE_BYTES", 8000)

    def run(content, id_column=None, exports=(), count=None, seed=0, **options):
        path = tmp_path / "meters.csv"
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
        file = MeterFile(FileReference(file=str(path), **options), id_column, exports)
        return metered_homes(file, Horizon(dt.date(2024, 1, 17), BERLIN), None, count, seed)

    return run
