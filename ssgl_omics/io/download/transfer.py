"""Makes one request to a server, tries again where that may help, and explains a failure."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, TypeVar

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from ssgl_omics import __version__
from ssgl_omics.errors import InputError

Result = TypeVar("Result")

_BACKOFF = 2.0  # This gives pauses of 0, 4, 8, 16 and 32 seconds for a busy server.
_LONGEST_WAIT = 600.0
_BUSY = (408, 429, 500, 502, 503, 504)
_PAUSES = (1.0, 3.0)  # These are the seconds to wait before a broken download starts over.
_TIMEOUTS = (15, 120)  # These are the seconds allowed to connect, and between bytes.
_HEADERS = {"User-Agent": f"ssgl-omics/{__version__}", "Accept-Encoding": "identity"}


class NotOnServer(InputError):
    """The server answered that it has no such file. `cause` is the message without its advice."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause + advice)
        self.cause = cause


class Unusable(Exception):
    """The answer was of no use, but another attempt may succeed."""


class _Retry(Retry):
    """Limits the wait that a server may ask for, and ignores one that cannot be read."""

    def parse_retry_after(self, retry_after: str) -> float:
        with suppress(InvalidHeader):
            return min(super().parse_retry_after(retry_after), _LONGEST_WAIT)
        return 0


def transfer(
    url: str,
    use: Callable[[requests.Response], Result],
    login: tuple[str, str] | None,
    absent: Collection[int],
) -> Result:
    """Return what `use` makes of the answer. The statuses `absent` raise `NotOnServer`.

    urllib3 retries until an answer starts. It cannot retry a body that breaks off or turns out to
    be `Unusable`, so this function does.
    """
    for pause in (*_PAUSES, 0):
        with _session() as session, _request(session, url, login) as response:
            status = f"the server answered {response.status_code} {response.reason}".strip()
            if response.status_code in absent:
                raise NotOnServer(f"There is no {url}: {status}.", " Check the address.")
            if response.status_code in _BUSY:
                raise _failure(url, f"{status}, also when asked again")
            try:
                if response.status_code != 200:
                    raise Unusable(status)
                return use(response)
            except Unusable as error:
                cause = str(error).rstrip(".")
            except requests.RequestException:
                cause = "the connection broke and the file was cut short"
        time.sleep(pause)
    raise _failure(f"{url} ({len(_PAUSES) + 1} attempts)", cause)


def _session() -> requests.Session:
    retry = _Retry(
        total=5,
        connect=3,
        read=2,
        other=1,
        status_forcelist=_BUSY,
        backoff_factor=_BACKOFF,
        raise_on_status=False,
    )
    session = requests.Session()
    for scheme in "http://", "https://":
        session.mount(scheme, HTTPAdapter(max_retries=retry))
    return session


def _request(session: requests.Session, url: str, login: Any) -> requests.Response:
    try:
        return session.get(url, stream=True, timeout=_TIMEOUTS, headers=_HEADERS, auth=login)
    except requests.exceptions.SSLError:
        cause = "the server's certificate is not trusted (REQUESTS_CA_BUNDLE names your own)"
    except (requests.ConnectionError, requests.Timeout):
        cause = "the server cannot be reached, so this machine may be offline or need a proxy"
    except requests.RequestException as error:
        cause = str(error).rstrip(".")
    raise _failure(url, cause)


def _failure(what: str, cause: str) -> InputError:
    return InputError(
        f"Cannot download {what}: {cause}. Try again later, or download the file elsewhere and "
        "give its path."
    )
