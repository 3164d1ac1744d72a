import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from trekid._host.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Run the command line in this process. A traceback fails the test."""

    def run(*arguments, status=0, stdin=None):
        outcome = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run
