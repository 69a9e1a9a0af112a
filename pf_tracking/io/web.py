"""HTTP requests to an address that may hold a login, which no error may quote."""

from base64 import b64encode
from http.client import HTTPResponse, responses
from string import punctuation
from urllib import request
from urllib.error import HTTPError
from urllib.parse import quote, unquote, urlsplit


def get(url: str, timeout: float, start: int = 0, eager: bool = False) -> HTTPResponse:
    """The answer, from the byte `start` on. A login goes to the address's own site only.

    It is given when the server asks for it. If `eager`, it is also given at once, since a server
    of files may hide them from strangers instead of asking.
    """
    parts = urlsplit(url)
    bare = quote(parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(), punctuation)
    asking = request.Request(bare, None, {"Range": f"bytes={start}-"} if start else {})
    logins = request.HTTPPasswordMgrWithDefaultRealm()
    if parts.username is not None:
        user, password = unquote(parts.username), unquote(parts.password or "")
        logins.add_password(None, f"{parts.scheme}://{urlsplit(bare).netloc}/", user, password)
        if eager:
            basic = b64encode(f"{user}:{password}".encode()).decode()
            asking.add_unredirected_header("Authorization", f"Basic {basic}")
    opener = request.build_opener(
        request.HTTPDigestAuthHandler(logins), request.HTTPBasicAuthHandler(logins)
    )
    response: HTTPResponse = opener.open(asking, None, timeout)
    return response


def cause_of(error: Exception) -> str:
    """Why a request failed, in the system's words: the exception's own may quote the address."""
    if isinstance(error, HTTPError):
        answer = f"{error.code} {responses.get(error.code, '')}".strip()
        hint = ": check the user name and the password" * (error.code in (401, 403))
        return f"the server answered {answer}{hint}"
    reason = getattr(error, "reason", None)
    cause = reason if isinstance(reason, OSError) else error
    if isinstance(cause, TimeoutError):
        return "no answer in time"
    return getattr(cause, "strerror", None) or "the address or the server's answer is malformed"
