"""What a column's name says: quantity, height, boom, statistic and unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from engine.model.units import Quantity, find_unit
from engine.readers.columns.vocabulary import foreign_statistic, hints

FOOT = 0.3048

_QUANTITY_WORDS = {
    Quantity.DIRECTION: "dir direction wd wdir winddir winddirection vane windvane dd richtung windrichtung "
    "windrichting",
    Quantity.TEMPERATURE: "t ta tc temp temperature tair airtemp tmp atmp temperatur lufttemperatur temperatuur",
    Quantity.HUMIDITY: "rh hur hum humid humidity relhum luftfeuchte feuchte luftfeuchtigkeit",
    Quantity.PRESSURE: "p ps pres press pressure pair baro barometer bp luftdruck druck luchtdruk",
    Quantity.SPEED: "ws wspd spd speed wspeed windspeed windspd anem anemo anemometer cup vel velocity ff gust gusts "
    "windgust gst geschwindigkeit windgeschwindigkeit windsnelheid",
}
_QUANTITIES = {word: quantity for quantity, words in _QUANTITY_WORDS.items() for word in words.split()}
_STATISTIC_WORDS = {
    "std": "std sd stdev stddev stdv st dv dev deviation standard sigma dispersion stabw",
    "max": "max maximum gust gusts windgust gst peak",
    "min": "min minimum",
    "mean": "avg ave average mean mittel mittelwert",
}
_STATISTICS = {word: statistic for statistic, words in _STATISTIC_WORDS.items() for word in words.split()}

# A column with one of these words is not the air's own speed, direction, temperature, humidity or pressure.
_OTHER_WORDS = frozenset(
    """ti turbulence turb intensity shear veer vertical vert radial component friction ratio diff difference delta
    gradient var variance flag qc quality status availability avail count samples battery batt logger panel internal
    int cpu pod water sea wave current soil dew dewpoint wet virtual potential specific absolute vapour vapor rotor
    valid cnt hz heater heating enclosure cabinet nacelle ship boat sound power kw error uncertainty offset
    swell tide blade generator gearbox hydraulic chill towards toward wasser boden""".split()
)
_AT_PEAK = frozenset("gust gusts peak pk smm".split())
# Serial numbers, and the S of Campbell's scalar mean, are no heights or booms.
_DISTRACTIONS = re.compile(r"(?i)(?<![a-z])(s/n|sn|serial)[ :#]*\d{2,}|_S(?=_WVT)")
# Campbell's panel temperature, and the currents that a buoy's Aquadopp measures.
_OTHER_OPENINGS = (["p", "temp"], ["aq", "spd"], ["aq", "dir"])
_SIGNALS = {"cnr": "cnr", "backscatter": "backscatter", "availability": "availability", "avail": "availability"}
COMPASS_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()
_COMPASS = {point: i for i, point in enumerate(COMPASS_POINTS)}
_COMPASS |= {"north": 0, "east": 4, "south": 8, "west": 12}
_WORD = re.compile(
    r"\d+(?:[.,]\d+(?= ?m)|\.5(?!\d))?|"
    r"(?<=\d)(?:m|M(?![a-z]|AX|IN|EAN))(?![a-z])|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|°|(?<=\d)'"
)
_ANY_STATISTIC = "|".join(_STATISTICS)
_RUN_TOGETHER = re.compile(
    rf"(m|ft)?({'|'.join(_COMPASS)}|a|b)?({_ANY_STATISTIC})?|({'|'.join(_QUANTITIES)}|wind)(agl|{_ANY_STATISTIC})"
)


@dataclass(frozen=True)
class Meaning:
    stem: str  # the name without its statistic and unit: what a sensor's columns share
    quantity: Quantity
    statistic: str
    unit: str
    height: float | None
    boom: str | None
    boom_direction: float | None
    signal: str = ""
    instrument: str = ""
    codes: tuple[float, ...] = ()  # These mean 'no value' in this format, even if the quantity can take them.
    is_open: bool = False  # The name leaves the quantity open, so other evidence may settle it.
    is_bare: bool = False  # The name is nothing but a statistic, perhaps with a number or a height.
    is_doubted: bool = False  # The values contradict the name.
    description: str = ""  # what the file says of the column elsewhere
    reason: str = ""  # why the meaning was inferred, if it was
    key: str = ""  # what ties a mean to its statistics, if that is not the stem
    label: str = ""  # its file's label, where another file has a column of the same name


@dataclass(frozen=True)
class _Word:
    text: str
    start: int
    end: int
    is_capital: bool = False


def statistic_named(text: str) -> str | None:
    return _STATISTICS.get(re.sub(r"\W", "", text.lower()))


def read_name(name: str, unit: str = "") -> Meaning:
    """What the name means. `unit` comes from a row of units; without it, a unit in the name counts."""
    name, named_unit = _without_unit(unicodedata.normalize("NFKC", name.replace("º", "°")))
    unit = unit or named_unit
    # 58p5m and 58_5m are 58.5 m, and 164' is in feet. The text keeps its length, so the stem keeps its spelling.
    plain = re.sub(r"(?i)(?<!ch)(?<!\d)(\d{2,3})[p_](?=\dm(?![a-z]{2}))", r"\1.", name)
    plain = re.sub(r"(?:(?<=\d)|(?<=\d ))[м米](?![а-я])", "m", plain)
    words = _words(_DISTRACTIONS.sub(lambda match: " " * len(match[0]), plain))
    texts = _without_durations(words)
    durations = _durations(words)
    statistics = [word for i, word in enumerate(words) if word.text in _STATISTICS and i not in durations]
    statistic = next((s for s in _STATISTIC_WORDS if any(_STATISTICS[w.text] == s for w in statistics)), "mean")
    stem = name
    for word in reversed(statistics):
        stem = stem[: word.start] + stem[word.end :]
    # A mean keeps such a word in its stem, since release 0.1.0 made its id with it.
    if statistic == "mean" and (foreign := foreign_statistic(stem)) and foreign[0] != "mean":
        statistic, stem = foreign
    quantity = _quantity(texts, unit)
    height, after = _height(texts, quantity)
    boom, bearing = _boom(texts, after) if quantity in (Quantity.SPEED, Quantity.DIRECTION) else (None, None)
    signal = next((_SIGNALS[text] for text in texts if text in _SIGNALS and statistic == "mean"), "")
    is_bare = not re.search(r"[^\W\d_]{2}", stem)
    stem = stem if re.search(r"[^\W_]", stem) else name
    is_open = quantity is Quantity.OTHER and not (
        _OTHER_WORDS.intersection(texts) or signal or texts[:2] in _OTHER_OPENINGS
    )
    is_open = is_open and not (Quantity.DIRECTION in hints(name) and (_AT_PEAK | {"to"}).intersection(texts))
    return Meaning(stem, quantity, statistic, unit, height, boom, bearing, signal, is_open=is_open, is_bare=is_bare)


def placed(name: str, meaning: Meaning) -> Meaning:
    """Adds the height and boom that the name gives, once the column's quantity is known by other means."""
    plain = _without_unit(unicodedata.normalize("NFKC", name.removesuffix(f" @{meaning.label}")))[0]
    texts = _without_durations(_words(plain))
    height, after = _height(texts, meaning.quantity)
    # A number or a letter says little in a name that is not understood: X17 and Q_N are no heights or booms.
    if height is None or not (meaning.height or (len(texts) <= 4 and hints(name))):
        return meaning
    boom, bearing = _boom(texts, after) if meaning.quantity in (Quantity.SPEED, Quantity.DIRECTION) else (None, None)
    return replace(meaning, height=meaning.height or height, boom=boom, boom_direction=bearing)


def stem_key(meaning: Meaning) -> str:
    """A key that a mean and its statistics share."""
    return meaning.key or _letters_and_digits(meaning.stem)


@lru_cache(maxsize=10_000)  # Every column is compared with every other.
def _letters_and_digits(stem: str) -> str:
    foreign = foreign_statistic(stem)
    return re.sub(r"[\W_]", "", (foreign[1] if foreign else stem).lower())


def _without_durations(words: list[_Word]) -> list[str]:
    durations = _durations(words)
    return [word.text for i, word in enumerate(words) if i not in durations]


def _durations(words: list[_Word]) -> set[int]:
    """The 'min' of '10min' is no statistic, and its 10 no height."""
    return {j for i in range(1, len(words)) if _is_duration(words, i) for j in (i - 1, i)}


def _is_duration(words: list[_Word], i: int) -> bool:
    """Whether word `i` and the number before it are a duration.

    In 'WS_80m_10min' they are, since the name has another number or statistic. In 'WS10Min' the 10 is the height.
    """
    # 'WS_10s' is a mean of ten seconds, while 'WS_10S' is at 10 m on the south boom.
    if words[i].text == "s" and not words[i].is_capital and words[i - 1].text in ("1", "2", "3", "5", "10"):
        return words[i].start == words[i - 1].end
    if words[i].text in ("sec", "secs", "second", "seconds", "minute", "minutes") and words[i - 1].text.isdigit():
        return True
    others = [word.text for word in words[: i - 1] + words[i + 1 :]]
    timed = words[i].text == "min" and words[i - 1].text in ("1", "2", "5", "10", "15", "20", "30", "60")
    return timed and words[i].start - words[i - 1].end <= 1 and any(t[0].isdigit() or t in _STATISTICS for t in others)


def _without_unit(name: str) -> tuple[str, str]:
    for match in re.finditer(r"\(([^()]*)\)|\[([^\[\]]*)\]", name):
        inside = (match[1] or match[2] or "").strip()
        is_boom_or_statistic = inside.lower() in _COMPASS or statistic_named(inside)
        is_other_unit = match[2] or re.fullmatch(
            r"(?i)v|volts?|db|hz|mm|rpm|k?w|ma|counts?|bft|beaufort|.* per .*|(\S+ )?\S+/\S+( ?[x×*] ?\d+)?", inside
        )
        if find_unit(inside) or (
            is_other_unit and not is_boom_or_statistic and not re.search(r"\d ?(m|ft)\b(?!/)", inside)
        ):
            return name[: match.start()] + name[match.end() :], inside
    for match in re.finditer(r"[_ ,]+|(?=[%°])", name):
        tail = name[match.end() :]
        # A lone letter may be a boom, and '120 deg' is a bearing.
        lone = (
            len(tail) == 1
            and tail.isalpha()
            and _quantity([w.text for w in _words(name)], "") is not Quantity.TEMPERATURE
        )
        found = find_unit(tail)
        if found and match.start() and not lone and not tail[0].isdigit():
            named = _quantity([word.text for word in _words(name[: match.start()])], "")
            if named is found[0] or (named is Quantity.OTHER and "/" in tail):
                return name[: match.start()], tail
    # In the middle of a name, a unit counts only if it cannot be a boom or a statistic: WS_mph_Avg, Temp_F_2m.
    for match in re.finditer(r"(?<=[_ ])[A-Za-z]+(?=[_ ])", name):
        rest = name[: match.start() - 1] + name[match.end() :]
        found = find_unit(match[0])
        named = _quantity([word.text for word in _words(rest)], "")
        if found and found[0] is named and named is not Quantity.DIRECTION and match[0].lower() != "ms":
            return rest, match[0]
    return name, ""


def _words(name: str) -> list[_Word]:
    words: list[_Word] = []
    for match in _WORD.finditer(name):
        text = match[0].lower()
        # Without capitals to go by, 'spd80mnstd' still has a height, a boom and a statistic.
        parts = None if text in _QUANTITIES or text in _STATISTICS else _RUN_TOGETHER.fullmatch(text)
        before = words[-1] if words else _Word("", 0, 0)
        if parts and (parts[4] or before.text == "m" or (before.text[:1].isdigit() and before.end == match.start())):
            words += [
                _Word(parts[i], match.start() + parts.start(i), match.start() + parts.end(i), match[0].isupper())
                for i in range(1, 6)
                if parts[i]
            ]
        else:
            words.append(_Word(text, *match.span(), match[0].isupper()))
    return words


def _quantity(texts: list[str], unit: str) -> Quantity:
    component = {"u", "v"}.intersection(texts) or (texts[:1] == ["w"] and "speed" in texts)
    if _OTHER_WORDS.intersection(texts) or component or texts[:2] in _OTHER_OPENINGS:
        return Quantity.OTHER
    # A single letter names a quantity only at the start: T2m, but not WS_80m_T.
    named = {_QUANTITIES[text] for i, text in enumerate(texts) if text in _QUANTITIES and (len(text) > 1 or not i)}
    if len(named) > 1 and len(texts[0]) == 1:
        named = {_QUANTITIES[text] for text in texts[1:] if text in _QUANTITIES and len(text) > 1}
    # The direction of the highest gust is no vane, and where the wind goes to is 180° from one.
    if Quantity.DIRECTION in named and (_AT_PEAK.intersection(texts) or "to dir" in " ".join(texts)):
        return Quantity.OTHER
    measured = find_unit(unit)
    if measured and measured[0] in named:
        return measured[0]
    if unit and named:  # a unit that does not fit the name: volts, hertz, or a spelling that we do not know
        if Quantity.TEMPERATURE in named and measured and measured[1].symbol == "°":
            return Quantity.TEMPERATURE
        return Quantity.OTHER
    if named:
        return next(quantity for quantity in _QUANTITY_WORDS if quantity in named)
    if measured and measured[0] is Quantity.DIRECTION and "wind" in texts:
        return Quantity.DIRECTION
    # 'V80 [m/s]' is a speed; 'u [m/s]' and 'w [m/s]' may be components.
    if "wind" in texts[:1] and not {"u", "v", "w", "x", "y", "z"}.intersection(texts):
        is_bare = all(
            t in _STATISTICS or t in _COMPASS or t in ("wind", "agl", "m", "at") or t[0].isdigit() for t in texts
        )
        if (measured and measured[0] is Quantity.SPEED) or (is_bare and not unit):
            return Quantity.SPEED
    return Quantity.OTHER


def _height(texts: list[str], quantity: Quantity) -> tuple[float | None, int]:
    """The height in metres, and the place of the word after it."""
    padded = ["", *texts, ""]
    numbers = [(i, float(text.replace(",", "."))) for i, text in enumerate(texts) if text[0].isdigit()]
    for i, number in numbers:
        if padded[i + 2] == "cm":
            return number / 100, i + 2
        if padded[i + 2] in ("m", "meter", "meters", "metres", "ft", "feet", "'"):
            return round(number * FOOT, 2) if padded[i + 2][0] in "f'" else number, i + 2
    labelled = [(number, i + 1) for i, number in numbers if padded[i] in ("agl", "h", "z", "height")]
    # A small bare number counts the sensors: WS1, WS2. Of two larger ones, either may be the height.
    bare = [
        (number, i + 1)
        for i, number in numbers
        if quantity is not Quantity.OTHER and 10 <= number <= 600
        if padded[i] not in ("ch", "channel", "no", "b", "s", "mast", "mm") and padded[i + 2] not in ("deg", "°")
    ]
    if labelled:
        return labelled[0]
    return bare[0] if len(bare) == 1 else (None, 0)


def _boom(texts: list[str], after: int) -> tuple[str | None, float | None]:
    padded = [*texts, ""]
    for i in [*range(after, len(texts)), *range(after)]:
        text, following = padded[i], padded[i + 1]
        numbered = following[:1].isdigit() and i + 1 != after - 2 and i + 1 != after - 1
        if text.isdigit() and following in ("deg", "°") and int(text) <= 360:
            return f"{int(text)}°", float(text)
        if text in ("s", "b") and numbered:  # sensor 1, or a boom's label: neither is a bearing
            return f"{text.upper()}{following}", None
        if text in _COMPASS and i:
            return text.upper() if len(text) < 4 else text[0].upper(), _COMPASS[text] * 22.5
        if text in ("a", "b", "c") and i:
            return text.upper(), None
    return None, None
