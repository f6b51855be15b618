"""What the name of a column, or of a group of rows, suggests about it, in the languages that agencies use most."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache


@lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """In lower case, without accents, and with a space between words: "ReportingWeek_Nº" is "reporting week no"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    letters = (letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|%", unicodedata.normalize("NFC", "".join(letters)).casefold()))


def is_time_name(name: str) -> bool:
    """Only a whole word counts: "T2M" is a temperature."""
    words = (
        "time|date|day|week|month|year|period|step|hour|t|fecha|data|datum|jour|tag|semaine|woche|semana|quarter"
        "|per[ií]odo|p[ée]riode|zeitraum|日付|日期|时间|時間|期間|年月日?|날짜|일자|기간"
    )
    return bool(re.fullmatch(rf"(.*[ _])?({words})s?([ _].*)?", name, re.IGNORECASE))


class Meaning(Enum):
    """Each is a pattern to find in a name's words."""

    YEAR = (
        r"year|jahr|年|년|연도|season|saison|temporada|stagione"
        r"|\b(yr|yyyy|an|ano|anio|annee|anno|jaar|vuosi|rok|ar|aar)\b"
    )
    MONTH = r"month|monat|maand|mensu|月|yearmon|yyyymm\b|\b(월|mes|meses|mois|mese|mon|mo|mm)\b"
    WEEK = (
        r"week(?! ?day)|woche(?!ntag)|semana|semaine|settiman|hebdo|viikko|vecka|tydzien|tyden|週|周|yyyyww|wk\b"
        r"|\b(kw|se|sem|ew|uge|uke|mmwr|제? ?주차?)\b"
    )
    QUARTER = r"quarter|quartal|trimest|kwartaal|kvartal|季度|四半期|분기|\bqtr\b"
    HALF = r"\b(half|halbjahr|semest(re|er))\b"
    DAY = r"^[日일]$|\b(day|tag|dia|jour|giorno|dag|dd|doy|yday|julian)\b|dayofyear"
    DATE = r"\b(date|fecha|data|datum)s?\b"
    HOUR = r"\b(hours?|hora|heure|stunde)\b"
    CDC = r"mmwr|\bcdc\b"
    EPI_WEEK = r"\bepi(d\w*)? ?(week|wk|year)|\bsem(ana)? ?(epi|not\b|pri\b)|\b(se|ew)\b"
    ISO = r"\biso ?(week|wk|year|$)"

    COUNT = (
        r"cases?\b(?! (id|no|nr|number)\b)|count(?!r|y|ies)|death|falle\b|fall ?zahl|anzahl|casos|obito|aantal|decess"
        r"|admission|positive|confirm|\b(cas|casi|nb|nombre|freq|frequency|total|tests|visits)\b"
        r"|^(n|num|number|(obs )?value|valor|valore|valeur|wert)$"
    )
    RATE = (
        r"%|percent|proportion|incidenc|inzidenz|incidenz|prevalen|anteil|prozent|average|temperat|humid|positivity"
        r"|\b(rates?|ratio|per|pct|prop|share|mean|avg|median|index|tasa|taux|tasso|taxa|temp|tmax|tmin|tavg)\b"
    )
    READING = (
        r"concentra|konzentra|temperat|humid|precipit|rainfall|viral|viruslast"
        r"|\b(copies|gc|load|level|reading|temp|tmax|tmin|tavg|celsius|ppm|ppb|mg|ug|ng)\b"
    )
    PERSONAL = (
        r"\b(age|alter|edad|idade|eta|leeftijd|sex[eo]?|gender|geschlecht|geslacht|sesso|bmi|weight|height|yob|zip)\b"
        r"(?!.*\d \d)"
        r"|birth|^age(group|grp|band|cat)|^alters|postcode"
    )
    PART = (
        r"\b(race|ethnic\w*|variant|lineage|serotype|serogroup|subtype|strain|nationality|county|district|province"
        r"|municipality|subregion|etaria|etario|group|grp|gruppe|stratum|lab|laboratory|hospital|facility"
        r"|practice|provider|classification)\b|^alters"
    )
    MEASURE = (
        r"indi[ck]at|measure|metric|variable|statistic|parameter|\b(indic|units?|element|einheit|kennzahl|unidad)\b"
        r"|disease|pathogen|krank|maladie|enfermedad|\b(series|signal|outcome|target|condition)\b"
    )
    OUTCOME = (
        r"\b(cases?|confirmed|new|daily|tests?|tested|icu|population)\b"
        r"|cumul|death|deceased|hospitali|admission|recover"
    )
    IDENTIFIER = r"\b(id|no(?! \d)|nr|zip|key|fips|iso|ags|insee|ine|cod\w*|\w*code|\w*(geo|case|patient)id)\b"
    NO_PLACE = (
        r"add?res|descri|comment|remark|capital|contact|manager|operator|\b(notes?|seat|source|lab\w*tory|hospital)\b"
    )
    RECORD_NUMBER = (
        r"^(feature id|fid|ogc fid|oid|gid|object ?id( \d)?|cartodb id|rec|rec ?no|record|row( ?\w+)?|index|idx"
        r"|(column|unnamed) \d+)$"
    )
    UNKNOWN = (
        r"unknown|unbekannt|inconnu|desconocid|ignorado|onbekend|sconosciut|not (known|stated)|em branco"
        r"|^(unk|missing|不明|不詳|不详|미상)$"
    )
    WHOLE = (
        r"^(t|tot|overall|both( sexes)?|persons?|people|alle|tous|toutes|ensemble|tod[oa]s|ambos|tutt[ie]|totalt"
        r"|yhteensa|kaikki|razem|ogołem|celkem|osszesen|i alt|всего|合計|総数|合计|总计)\b(?!.*\d)"
    )

    def fits(self, name: str) -> bool:
        return bool(re.search(self.value, words_of(name)))


@lru_cache(maxsize=4096)
def unit_named(name: str) -> str | None:
    """The finest unit of time in a name: "week of year" counts weeks. "Cases per week" counts none."""
    words = words_of(name)
    if re.search(r"\b(per|por|pro|par|weekday)\b", words) or Meaning.PERSONAL.fits(name):
        return None
    fitting = {
        "hours": Meaning.HOUR.fits(name),
        "days": Meaning.DAY.fits(name) or re.search(r"\b(days|tage|dias|jours|giorni)\b|^第? ?[日天]目?$", words),
        "weeks": Meaning.WEEK.fits(name) or words == "w",
        "months": Meaning.MONTH.fits(name),
        "quarters": Meaning.QUARTER.fits(name),
        "years": Meaning.YEAR.fits(name),
    }
    return next((unit for unit, fits in fitting.items() if fits), None)


def is_count_name(name: str) -> bool:
    """Not as "cases per 100,000" is."""
    return Meaning.COUNT.fits(name) and not Meaning.RATE.fits(name)


def suggests(name: str, *meanings: Meaning) -> bool:
    return any(meaning.fits(name) for meaning in meanings)
