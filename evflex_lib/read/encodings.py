"""From bytes to UTF-8 text: by a byte-order mark, as the user says, or in the likeliest code page."""

import codecs
import re
from itertools import islice

from evflex_lib.errors import EvflexError
from evflex_lib.options import Options, remedy
from evflex_lib.read.sheet import OtherTable

UNSURE = "The text is not UTF-8, and its code page is uncertain."

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = (
    "äöüßé", "àâçéèêëîïôùûœü", "éëïöüèê", "æøåéüöä", "åäöéüš", "áéíóúñüç", "ãõáâàçéêíóôú", "àèéìòù", "áðéíóúýþæö",
)  # fmt: skip
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_CYRILLIC = ("\u0430-\u044f\u0451-\u045f\u0491",)
#: The code pages that spreadsheets write, the commonest first, each with the alphabets that it is used for.
_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğ\u0131öşüâî\u0307",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1251": _CYRILLIC,
    "cp1253": ("ά-ώ",),
    "cp949": ("가-힣",),
    "cp932": ("\u3000-ヿ一-鿿\uff01-\uff5e",),
    "gb18030": ("\u3000-〿一-鿿\uff01-\uff5e",),
    "cp950": ("\u3000-〿一-鿿\uff01-\uff5e",),
    "cp852": _CENTRAL,
    "cp866": _CYRILLIC,
    "koi8_r": _CYRILLIC,
    "cp1255": ("\u05d0-\u05ea",),
    "cp1256": ("\u0621-\u064a",),
    "cp874": ("\u0e01-\u0e4e",),
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman", "cp852")
#: Signs that belong to no alphabet, where they stand as signs do: not inside a word.
_SIGNS = re.compile(r"(?<![a-z])[€£°µ§©®±×·–—“”„«»º]|[€£°–—“”»®º](?![a-z])|(?<=m)[²³]|(?<=co)²|[’\u00a0]")


def as_utf8(content: bytes, options: Options) -> tuple[bytes, list[str]]:
    """Text in UTF-8 with plain line ends, and a note if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), options.encoding)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) / 3:
        encoding = "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
    notes = []
    try:
        if encoding:
            content = content.decode(encoding).encode()
        elif not content.isascii():
            content.decode()
    except LookupError:
        raise EvflexError(f"{encoding!r} is not an encoding. Use a name such as cp1252 or utf-8.") from None
    except UnicodeError:
        if encoding:
            raise EvflexError(
                f"It is not valid {encoding} text. It may be cut off, or need another {remedy('encoding', 'NAME')}."
            ) from None
        encoding, note = _likeliest(content.removeprefix(codecs.BOM_UTF8))
        text = content.removeprefix(codecs.BOM_UTF8).decode(encoding, "surrogateescape")
        content = re.sub("[\udc80-\udcff]", lambda byte: _stray(byte[0]), text).encode()
        notes.append(note)
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in content:
        if re.search(rb"[\x01-\x08]", content[:100_000]):
            raise OtherTable("It is not a table in a format that evflex reads, or it is damaged.")
        content = content.replace(b"\0", b"")  # some databases pad their text with these
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def _stray(escaped: str) -> str:
    """UTF-8 that was edited in an old program has a few bytes of Windows' code page among it."""
    return bytes([ord(escaped) - 0xDC00]).decode("cp1252", "replace")


def _likeliest(content: bytes) -> tuple[str, str]:
    """The code page, and what to say of it.

    charset-normalizer is made for prose. A table has only a few names, on which many pages tie, so it is asked
    to choose among those in which the names keep to one language's alphabet.
    """
    from charset_normalizer import from_bytes

    found = (
        re.split(rb"[\x00-\x2f;]", content[max(run.start() - 12, 0) : run.start()])[-1].lstrip(bytes(range(128, 256)))
        + run[0]
        for run in islice(re.finditer(rb"[\x80-\xff][^\x00-\x2f;]*", content), 20_000)
    )
    words = b" ".join(list(dict.fromkeys(found))[:500]) + b" "
    sure = f"The text is not plain UTF-8, and is read as {{}}. If names look wrong, give {remedy('encoding', 'NAME')}."
    as_utf = re.findall(r"[^\x00-\x7f]", words.decode(errors="replace"))
    if len(re.findall("[À-ž€°]", "".join(as_utf))) >= len(as_utf) / 2:
        return "utf-8", sure.format("utf-8")
    texts = {page: words.decode(page, "replace") for page in _PAGES}
    fit = {page: _in_one_alphabet(text, page) for page, text in texts.items()}
    pages = [page for page in _PAGES if fit[page] >= max(fit.values()) - 0.03]
    if fit["cp1252"] == 1:
        pages = [page for page in pages if page in _LATIN]
    matches = from_bytes(words * (200 // len(words) + 1), threshold=1, cp_isolation=pages, preemptive_behaviour=False)
    rated = {page: match for page in pages for match in matches if str(match).startswith(texts[page])}

    def doubt(page: str) -> float:
        if page not in rated:
            return -1.0 if page == "cp1252" else 1.0
        head_start = 0.06 * (page == "cp1252") + 0.2 * (page in _LATIN[:4])  # the pages of Windows are commonest
        return round(rated[page].chaos - rated[page].coherence * (1 if page in _LATIN else 0.2) - head_start, 2)

    only_signs = _SIGNS.sub("", texts["cp1252"].lower()).isascii()
    best, *others = ["cp1252"] if only_signs else sorted(pages, key=doubt)
    others = [page for page in others if texts[page] != texts[best] and (best != "cp1252" or page in _LATIN[:4])]
    if best == "cp1252" and not others and fit[best] > 0.7:
        return best, sure.format(best)
    example = next((word for word in texts[best].split() if not _SIGNS.search(word.lower())), texts[best])[:30]
    return best, (
        f"{UNSURE} It is read as {best}, which gives {example!r}. If that is wrong, name the right one, as in "
        f"{remedy('encoding', others[0] if others else 'NAME')}."
    )


def _in_one_alphabet(text: str, page: str) -> float:
    """The share of the letters beyond ASCII that one of a code page's languages would write there."""
    total = len(re.findall(r"[^\x00-\x7f]", text.lower())) or 1
    rest = _SIGNS.sub(" ", text.lower())
    if page in _LATIN:  # no word is all accents, or has a capital after a small letter
        misplaced = len(re.findall(r"(?<=[^\x00-\x7f]{3})[^\x00-\x7f]", rest))
    else:  # nor does it mix scripts
        misplaced = len(re.findall(r"(?<=[a-z])[^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", rest))
    misplaced += sum(
        b.isupper() and not (a + b).isascii() and (a.islower() or (a.isupper() and c.islower()))
        for a, b, c in zip(text, text[1:], text[2:], strict=False)
    )
    foreign = min(len(re.findall(f"[^\\x00-\\x7f{alphabet}]", rest)) for alphabet in _PAGES[page])
    return 1 - (foreign + misplaced + 5 * text.count("\ufffd")) / total
