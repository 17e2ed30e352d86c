"""Words that hint at what a column is. Unlike the names in `names.py`, they count only if the values agree."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from engine.model.units import Quantity

# Parts of words, in lower case and without accents. They may stand anywhere, as in vindhastighet.
_ROOTS = {
    Quantity.SPEED: "speed geschw snelheid hastighe vitesse velocid velocit predkos rychlos sebesseg nopeus vitez "
    "brzin hitrost kiirus greitis atrums vindstyrk kecepatan anemo скорост швидк ταχυτ 风速 風速 풍속",
    Quantity.DIRECTION: "direction direcci direcao direccao direzion directi richtung richting riktning retning "
    "kierun smer smjer irany suunta kryptis virziens girouette veleta fahne направл напрям διευθυν 风向 風向 풍향",
    Quantity.TEMPERATURE: "temp sicakl lampotil teplot homersek suhu темпер θερμοκρ 温度 气温 気温 기온 온도",
    Quantity.HUMIDITY: "humid humed umid feucht vocht fukt fugt kosteus wilgot vlhk paratart влажн волог υγρασ "
    "湿度 습도",
    Quantity.PRESSURE: "press presi druck druk tryck trykk tryk paine basinc cisnien tlak nyomas baro давлен тиск "
    "πιεση 气压 気圧 기압",
}
# Whole words. One of a single letter, and "at", count only at the start of a name.
_SHORT_WORDS = {
    Quantity.SPEED: "v u f fx fxi fxy raf vv vh vm vhub wsp wg wv fh ane hiz hizi sknt sped "
    "wind wnd vind vent vento viento wiatr ruzgar tuuli ветер",
    Quantity.DIRECTION: "d dv wdr wr wv dire drct yon yonu wind wnd vind vent vento viento wiatr ruzgar tuuli ветер",
    Quantity.TEMPERATURE: "at airt tt tl lt tem tmpf tmpc tdry tamb",
    Quantity.HUMIDITY: "hr rf rv nem relh",
    Quantity.PRESSURE: "pa ap ld bar qfe qnh slp mslp patm",
}
_OTHER_ROOTS = re.compile(
    "batt|bateri|akku|volt|spannung|tension|radia|irrad|strahl|solar|pyra|rain|preci|prcp|regen|nieders|neersl|lluvia|"
    "snow|water|wasser|soil|boden|dew|taupunkt|rosee|rocio|orvalho|dauw|"
    "vertik|vertic|zonal|meridion|eastward|northward|turbul|"
    "leistung|power|potenci|puissance|rotor|generat|pitch|tilt|heading|course|latitude|longitude|azimuth|zenith|"
    "elevat|densit|dicht|logger|panel|intern|inside|indoor|chill|feels|ustar|current|stromung|wave|swell|diag|"
    "record|compass|drift|orientation|module|电压|电池|辐射|功率"
)
_OTHER_WORDS = frozenset(
    "bat ghi dni dhi sun rad agua eau mer mar sst yaw roll cog sog lat lon rpm tke dxi dxy box id index "
    "td tw run".split()
)
# Statistics that `names.py` does not know.
_STATISTICS = {
    "std": r"standard ?abw\w*|st(?:d|and)\.? ?abw|ecart[ _-]?type|ecart|desv\w*(?:[ _](?:est|pad|tip)\w*)?|"
    r"standa\w*(?:avv?ik|afwijk)\w*|odchylenie\w*|sapma\w*|标准偏?差|標準偏差|표준편차|станд\w* откл\w*",
    "max": r"fx[iy]?|raf|raj|maks(?:imum)?|maxim[oa]l?|massim[oa]|rafales?|rachas?|rajadas?|boee?n?|"
    r"最大值?|최대|макс\w*",
    "min": r"minim[oa]l?|最小值?|최소|мин(?:имум)?",
    "mean": r"moy(?:enne)?|medi[oa]|med|prom(?:edio)?|gem(?:iddelde?)?|medel|middel|mw|ort(?:alama)?|sredni\w*|"
    r"平均值?|평균|средн\w*",
}
_STATISTIC_PATTERNS = {
    statistic: re.compile(rf"(?<![a-zа-я])(?:{words})(?![a-zа-я])") for statistic, words in _STATISTICS.items()
}
_LETTERS = str.maketrans("ıøłđß", "iolds")


def folded(text: str) -> str:
    """The text in lower case and without accents. It keeps its length, so that indices fit the original too."""
    if text.isascii():
        return text.lower()
    # Hangul has no accents, and would fall apart into its letters.
    letters = (letter if letter > "\u2fff" else unicodedata.normalize("NFD", letter.lower())[0] for letter in text)
    return "".join(letters).translate(_LETTERS)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


@lru_cache(maxsize=10_000)
def hints(text: str) -> Mapping[Quantity, str]:
    """The quantities that a name or description hints at, each with the word that does."""
    words = words_of(text)
    rooted = {
        quantity: word for quantity, roots in _ROOTS.items() for word in words if any(r in word for r in roots.split())
    }
    short = [word for place, word in enumerate(words) if not place or (len(word) > 1 and word != "at")]
    return rooted or {q: word for q, known in _SHORT_WORDS.items() for word in short if word in known.split()}


@lru_cache(maxsize=10_000)
def is_something_else(text: str) -> bool:
    """Whether the text names what is neither the wind nor the air's own temperature, humidity or pressure."""
    return bool(_OTHER_ROOTS.search(folded(text)) or _OTHER_WORDS.intersection(words_of(text)))


@lru_cache(maxsize=10_000)
def foreign_statistic(name: str) -> tuple[str, str] | None:
    """The statistic that a name has in another language than English, and the name without it."""
    plain = folded(name)
    for statistic, pattern in _STATISTIC_PATTERNS.items():
        if match := pattern.search(plain):
            return statistic, name[: match.start()] + name[match.end() :]
    return None
