"""Services that answer with `success` and `message`."""

from collections.abc import Callable
from typing import Any

from pf_tracking.errors import InputError


def answer(action: Callable[[Any, Any], None]) -> Callable[[Any, Any], Any]:
    """A service callback that runs `action(request, response)`, and reports its refusal."""

    def callback(request: Any, response: Any) -> Any:
        try:
            action(request, response)
            response.success = True
        except InputError as error:
            response.success, response.message = False, str(error)
        return response

    return callback
