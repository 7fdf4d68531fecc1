"""Downloads the Gene Ontology's files, each with the release that it came from."""

import json
import re
from functools import cache, partial
from urllib.parse import urlsplit

from ssgl_omics.errors import InputError
from ssgl_omics.findings import Findings
from ssgl_omics.io.annotations.obo import read_obo
from ssgl_omics.io.annotations.organisms import Organism
from ssgl_omics.io.download import checks
from ssgl_omics.io.download.cache import Download, Server
from ssgl_omics.io.download.transfer import NotOnServer

# GO's object store may answer 403 for a file that it lacks, but so does a proxy that refuses us.
_MAYBE_ABSENT = (403, 404)
_DATED_RELEASE = re.compile(r"(?<!\d)20\d\d-\d\d-\d\d(?!\d)|/20\d\d$")
# For each field of a `Download`: the JSON file that states it, its key there, and its form.
_CITATION = {
    "go_release": ("release-date.json", "date", r"\d{4}-\d\d-\d\d"),
    "doi": ("release-archive-doi.json", "doi", r"10\.\d+/\S+"),
}


def release_files(
    server: Server, organism: Organism | None, is_latest: bool, findings: Findings
) -> dict[str, Download]:
    """Return the ``ontology`` and, if there is an `organism`, its ``annotations``.

    GO renamed its annotation files in 2026, and no longer updates those with the old names. They
    are not tried if the server `is_latest`, which means that it is GO's own current release.
    """
    # Each organism has its own copy of the ontology, so that its two files are of one date.
    folder = organism.name.replace(" ", "_") if organism else "ontology"
    # The citation is read only along with a file. Later, the address may serve another release.
    get = partial(server.get, folder, about=cache(lambda: _citation(server, findings)))
    files = {}
    if organism:
        new = f"annotations/gaf/{organism.gaf}.gaf.gz"
        old = f"annotations/{organism.older_gaf}.gaf.gz"
        is_pinned = bool(_DATED_RELEASE.search(urlsplit(server.url).path))
        files["annotations"] = found = server.cached(folder, [new, old]) or get(
            [new] if is_latest else [new, old],
            checks.check_annotations,
            absent=_MAYBE_ABSENT if is_pinned else (404,),
        )
        if found.url.endswith(old) and not is_pinned:
            findings.add(
                "outdated_go_file", release=found.release, url=found.url, folder=found.path.parent
            )
    return files | {"ontology": get(["ontology/go-basic.obo"], lambda path: read_obo(path).release)}


def _citation(server: Server, findings: Findings) -> dict[str, str]:
    """Return the date and the DOI of the server's release, as far as it states them."""
    found = {}
    for field, (name, key, form) in _CITATION.items():
        try:
            text = server.text(f"metadata/{name}", absent=_MAYBE_ABSENT)
            if value := re.search(form, json.loads(text)[key]):
                found[field] = value[0]
        except NotOnServer:
            continue  # Early releases and partial mirrors have no such file.
        except (InputError, ValueError, LookupError, TypeError):
            findings.add("go_citation_unreadable", url=f"{server.url}/metadata/{name}", what=key)
    return found
