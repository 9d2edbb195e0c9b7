"""What a header says: its words, its unit, and the fields that it could hold, by ``vocabulary.toml``."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from evflex_lib.options import KINDS, UNITS

VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))

_NOTIONS = {name: re.compile("|".join(stems), re.M) for name, stems in VOCABULARY["notions"].items()}
_LETTERS = str.maketrans({"ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ß": "ss", "ð": "d", "Ð": "D"})
_SIGNS = {
    "%": "percent",
    "€": "eur",
    r"\$": "usd",
    "£": "gbp",
    r"(?i)/\s*(?=[km]wh)|(?<=wh)\s*/(?=\s*(100|km|mi\b|mile|m[2²]))": "per",
    r"\b[APQR]\+|\+[APQR]\b": "import",
    r"\b[APQR]-(?!\w)|(?<!\w)-[APQR]\b": "export",
}
_UNIT_WORDS = {
    "kWh": r"kwh|\bk wh|k ?varh|kilowatt ?hour",
    "MWh": r"mwh|\bm wh|mvarh|megawatt ?hour",
    "Wh": r"wh\b|\bvarh|watt ?hour",
    "kW": r"kw\b|\bk (w|var)\b|kilowatt|kvar",
    "MW": r"mw\b|megawatt|mvar",
    "W": r"\b(w|watts?|var)\b|powerw\b",
    "ms": r"\bms\b|milli",
    "ns": r"\bns\b|nano",
    "s": r"\b(s|sek)\b|secs?\b|second|sekun",
    "min": r"mins?\b|minu+t",
    "h": r"\b(h|uur|std|timer|timmar)\b|hrs?\b|hour|stunde|uren|heures|tunti",
    "days": r"\b(days|dagen|tage|jours)\b",
    "cents/kWh": r"\b(c|ct|(euro ?)?cents?|snt|ore|p|pence|rp|ckwh)( eur)? (per )?k ?wh|\bckwh",
}


@lru_cache(maxsize=20_000)
def words(header: str) -> str:
    """A header as lower-case words without accents: ``UTCTransactionStart`` is "utc transaction start"."""
    plain = unicodedata.normalize("NFKD", header[:200].translate(_LETTERS))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = unicodedata.normalize("NFC", plain)
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", parted.lower()))


def key(header: str) -> str:
    """What two spellings of the same header have in common."""
    return words(header).replace(" ", "")


@lru_cache(maxsize=20_000)
def notions(header: str) -> frozenset[str]:
    """The notions of ``vocabulary.toml``, such as "start" or "energy", that a header mentions."""
    return frozenset(name for name, pattern in _NOTIONS.items() if pattern.search(_spellings(header)))


def unit_in(header: str, quantity: str) -> str | None:
    """The unit of a quantity that a header names, if any."""
    return next((unit for unit in UNITS[quantity] if re.search(_UNIT_WORDS[unit], _spellings(header))), None)


def without(header: str, *ideas: str) -> str:
    """A header's words, less those that express some notions."""
    text = words(header)
    for idea in ideas:
        text = _NOTIONS[idea].sub(" ", text)
    return "".join(text.split())


def ranked(headers: Iterable[str], kind: str, field: str) -> dict[str, int]:
    """The headers that could hold a field, the likeliest first, with the number of the rule that each fits."""
    ranks = {}
    for header, short in _without_prefix(tuple(headers)).items():
        rules = enumerate(VOCABULARY[kind][field])
        rank = -1 if key(short) == key(field) else next((n for n, rule in rules if _fits(short, rule)), None)
        if rank is not None:
            ranks[header] = rank, len(key(short))
    return {header: ranks[header][0] for header in sorted(ranks, key=ranks.__getitem__)}


def fitting(headers: Iterable[str], kind: str, field: str) -> list[str]:
    """The headers that could hold a field, the likeliest first. The field's own name comes before all."""
    return list(ranked(headers, kind, field))


def familiarity(headers: Iterable[str], kind: str | None = None) -> int:
    """How many fields of one kind of table, or of the best-fitting kind, these headers could fill."""
    headers = [header for header in headers if header]
    if kind is None:
        return max(familiarity(headers, kind) for kind in KINDS)
    fields = [(kind, field) for field in VOCABULARY[kind]]
    fields += [] if kind in ("sessions", "districts") else [("series", "time")]
    return len({found[0] for entry in fields if (found := fitting(headers, *entry))})


def spelt(header: str, headers: Iterable[str]) -> str | None:
    """The one of these headers that is meant, whatever its letter case, punctuation or prefix."""
    short = _without_prefix(tuple(headers))
    alike = (full for full, end in short.items() if key(header) in (key(full), key(end)))
    return header if header in short else next(alike, None)


@lru_cache(maxsize=20_000)
def _spellings(header: str) -> str:
    """Its words with and without parting at capitals, and with the signs that matter spelt out."""
    for sign, word in _SIGNS.items():
        header = re.sub(sign, f" {word} ", header[:200])
    return f"{words(header)}\n{words(header.lower())}"


def _fits(header: str, rule: str) -> bool:
    return all((term.lstrip("-") in notions(header)) != term.startswith("-") for term in rule.split())


@lru_cache(maxsize=64)
def _without_prefix(headers: tuple[str, ...]) -> dict[str, str]:
    """Each header without the start that flattening JSON left on all of them, such as ``data.items.``."""
    shared = re.match(r".*[./_:>]", os.path.commonprefix(headers)) if len(headers) > 2 else None  # noqa: RUF071
    return {header: header[shared.end() if shared else 0 :] for header in headers}
