"""Makes one request to a server, tries again where that may help, and explains a failure."""

import time
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from ssgl_omics import __version__
from ssgl_omics.errors import InputError
from ssgl_omics.io.tables.files import WebPage

Result = TypeVar("Result")

_PAUSES = (1, 4, 8, 16, 32)  # These are the seconds between attempts, unless the server names some.
_LONGEST_WAIT = 600
_BUSY = (408, 429, 500, 502, 503, 504)
_TIMEOUTS = (15, 120)  # These are the seconds allowed to connect, and between bytes.
_HEADERS = {"User-Agent": f"ssgl-omics/{__version__}", "Accept-Encoding": "identity"}
# The first that fits explains an error of requests.
_CAUSES: dict[str, tuple[type[Exception], ...]] = {
    "the server's certificate is not trusted (REQUESTS_CA_BUNDLE names your own)": (
        requests.exceptions.SSLError,
    ),
    "the server cannot be reached, so this machine may be offline or need a proxy": (
        requests.ConnectionError,
        requests.Timeout,
    ),
    "the connection broke and the file was cut short": (requests.exceptions.ChunkedEncodingError,),
}


class NotOnServer(InputError):
    """The server answered that it has no such file. `cause` is the message without its advice."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause + advice)
        self.cause = cause


class AttemptFailed(Exception):
    """An attempt came to nothing. The download is given up after this many `attempts`.

    `wait` is the number of seconds that the server asked for, or 0.
    """

    def __init__(self, cause: str, attempts: int = 3, wait: float = 0) -> None:
        self.cause, self.attempts, self.wait = cause.rstrip("."), attempts, wait


def transfer(
    url: str,
    use: Callable[[requests.Response], Result],
    login: tuple[str, str] | None,
    absent: Collection[int],
) -> Result:
    """Return what `use` makes of the answer. The statuses `absent` raise `NotOnServer`.

    urllib3's own retries are not used, since they end once an answer has started.
    """
    # A busy server has its own count, so that waiting for it leaves the other attempts unspent.
    failures: Counter[int] = Counter()
    while True:
        try:
            return _attempt(url, use, login, absent)
        except AttemptFailed as failure:
            failures[failure.attempts] += 1
            if (n := failures[failure.attempts]) == failure.attempts:
                start = f"Cannot download {url} ({failures.total()} attempts)"
                if isinstance(failure.__cause__, WebPage):
                    raise WebPage(
                        f"{start}: the server sent a web page in place of the file, as NCBI does "
                        "to check that a visitor is human, or a network that wants a login. Open "
                        "that address in a browser, save the file, and give its path."
                    ) from None
                raise InputError(
                    f"{start}: {failure.cause}. Try again later, or download the file elsewhere "
                    "and give its path."
                ) from None
            time.sleep(min(failure.wait, _LONGEST_WAIT) or _PAUSES[n - 1])


def _attempt(
    url: str,
    use: Callable[[requests.Response], Result],
    login: tuple[str, str] | None,
    absent: Collection[int],
) -> Result:
    try:
        with requests.get(
            url, stream=True, timeout=_TIMEOUTS, headers=_HEADERS, auth=login
        ) as response:
            status = f"the server answered {response.status_code} {response.reason}".strip()
            if response.status_code in absent:
                raise NotOnServer(f"There is no {url}: {status}.", " Check the address.")
            if response.status_code in _BUSY:
                raise AttemptFailed(status, len(_PAUSES) + 1, _retry_after(response))
            if response.status_code != 200:
                raise AttemptFailed(status)
            return use(response)
    except requests.RequestException as error:
        causes = (cause for cause, kinds in _CAUSES.items() if isinstance(error, kinds))
        raise AttemptFailed(next(causes, str(error))) from None


def _retry_after(response: requests.Response) -> float:
    """Return the seconds that the server asks to wait, or 0 if it names none that can be read."""
    with suppress(InvalidHeader):
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    return 0
