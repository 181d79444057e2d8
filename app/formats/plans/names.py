"""Names that Kubernetes accepts. Its schemas do not check them, but its API server does."""

import hashlib
import json
import re
import unicodedata

_DNS_LABEL = r"[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
_LABEL_VALUE = r"[A-Za-z0-9](?:[A-Za-z0-9_.-]{0,61}[A-Za-z0-9])?"
_SUBDOMAIN = rf"(?=[^/]{{1,253}}(?:/|$)){_DNS_LABEL}(?:\.{_DNS_LABEL})*"

DNS_LABEL = re.compile(_DNS_LABEL)
OBJECT_NAME = re.compile(_SUBDOMAIN)
LABEL_VALUE = re.compile(_LABEL_VALUE)
QUALIFIED_NAME = re.compile(rf"(?:{_SUBDOMAIN}/)?{_LABEL_VALUE}")

_LONGEST_SLUG = 24
_DIGEST_LENGTH = 10


def legal(text: str, rule: re.Pattern[str]) -> str:
    """`text` itself if `rule` allows it, or else a legal name that no other text gets."""
    return text if rule.fullmatch(text) else distinct_name([text], identity=[text])


def distinct_name(words: list[str], identity: list[str]) -> str:
    """A DNS label that shows up to two `words` and differs for each `identity`."""
    digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:_DIGEST_LENGTH]
    return "-".join([*filter(None, map(_slug, words)), digest])


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return re.sub("[^a-z0-9]+", "-", plain).strip("-")[:_LONGEST_SLUG].rstrip("-")
