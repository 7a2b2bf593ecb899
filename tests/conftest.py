import pytest
from threadpoolctl import threadpool_limits

pytest_plugins = ["tests.fixtures.agents", "tests.fixtures.processes", "tests.fixtures.release"]


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The matrices are small, and threads only fight the other test processes for cores."""
    with threadpool_limits(limits=1):
        yield
