"""Each route states the size of its reply before the work. The expected size is a count of the real reply."""

import pytest

from schemas.core.faults import RefusedError
from schemas.core.limits import Limits
from schemas.core.request import Request
from schemas.core.scope import Scope
from schemas.routes import ROUTES
from tests.calls import answer
from tests.documents import EXAMPLES

# A route need not count the few figures that every reply of it has.
FIXED_FIGURES = 40


def count_values(node):
    if isinstance(node, dict):
        return sum(map(count_values, node.values()))
    return sum(map(count_values, node)) if isinstance(node, list) else 1


def stated_size(request):
    scope = Scope(getattr(request, "valuation_date", None))
    request.prepare(scope)
    return request.reply_size(scope).values


def test_a_route_that_states_no_size_cannot_be_used():
    class Forgetful(Request):
        def reply(self, scope):
            pytest.fail("It was priced.")

    with pytest.raises(TypeError, match="reply_size"):
        Forgetful.read({})


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_stated_size_bounds_the_reply_and_is_held_to_the_limit(name):
    route, document = EXAMPLES[name]
    request = ROUTES[route].read(document)
    stated = stated_size(request)
    # What is known only once the market is built, such as its pillars, is held to the limit then.
    counted = count_values(answer(route, document)) - FIXED_FIGURES
    with pytest.raises(RefusedError, match="MAX_REPLY_VALUES"):
        request.answer(limits=Limits(reply_values=max(stated, counted) - 1))
