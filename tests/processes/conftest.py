from contextlib import ExitStack

import pytest

from tests.support.processes import Server


@pytest.fixture
def spawn(warm):
    """Starts `ranslice serve`, and kills it when the test ends."""
    with ExitStack() as stack:

        def start(*arguments, forked=True, **settings):
            return stack.enter_context(Server(*arguments, forked=forked, **settings))

        yield start
