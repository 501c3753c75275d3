"""What the columns of a table of subjects are, and which of them could identify a person."""

import keyword
import re
from collections.abc import Collection

from gaitarray.core.cube import DIMS, VARIABLES
from gaitarray.reading.tables.covariates import covariate_named
from gaitarray.reading.tables.table import Column
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import name_words, role_named, squeezed, synonyms
from gaitarray.reading.text.numerals import is_missing

_ROLES = synonyms(
    subject="subjects participants patients code studyid studycode studynumber recordid pseudonym identifier "
    "case caseid no nr number ppt pp vp teilnehmer probandin sujet sujeto soggetto",
    condition="visite visita besuch sitzung time occasion assessment",
    group="groups grp arm studyarm studygroup treatmentgroup treatmentarm allocation population "
    "gruppe groupe grupo gruppo groep",
    sex="gender geschlecht sexe sexo sesso geslacht",
)
_AFFECTED = re.compile(
    "(most|more)?(side|leg|limb)?(of)?(most|more)?"
    "(affected|(hemi)?paretic|(hemi)?paresis|hemiplegic|hemiplegia|involved|injured|injury|impaired|operated"
    "|operative|operation|op|surgery|surgical|amputated|amputation|prosthetic|prosthesis|symptomatic|painful"
    "|betroffene|coteatteint|ladoafectado)(body)?(side|leg|limb|knee|hip|seite)?(lr|rl|leftright)?"
)
_PERSONAL = re.compile(
    r"\b(\w*names?|initials?|nom|prenom|nombre|apellidos?|nome|cognome|\w*naam"
    r"|dob|d o b|yob|birth(?! ?weight)\w*|born|geb|geburt\w*|geboorte\w*|naissance|na[sc]+imi?ento|nascita"
    r"|\w*date|\w*datum|fecha|a?dd?ress?e?|street|city|town|post ?code|postal|zip|plz"
    r"|\w*phone|tel|telefon\w*|mobile|e?mail|contact(?! time)|kin|guardian|parent|mother|father"
    r"|mrn|nhs|ssn|bsn|insurance|passport|social security|(hospital|record|chart) (id|no|nr|number)"
    r"|notes?|comments?|remarks?|bemerkung\w*|\w*kommentar\w*)\b"
)
_PERSONAL_CELL = re.compile(
    r"\S+@\S+\.\S+|\d{1,4}([-/.])(\d\d?|[A-Za-z]{3,9})\1\d{2,4}\b.*"
    r"|\d\d? \w{3,9},? \d{4}|\w{3,9} \d\d?, \d{4}"
    r"|\+\d[\d ()-]{7,}|\d{9,}|\(?\d{3,5}\)?[ -]\d{2,4}[ -]\d{3,4}"
)
_FULL_NAME = re.compile(r"[^\W\d_][^\W\d_]*\.?(,? [^\W\d_][^\d\s]*){1,3}")


def role_of(name: str) -> str:
    """``subject``, ``condition``, ``group``, ``affected_side``, ``side``, ``sex``, a covariate, or empty."""
    word = "".join(name_words(re.sub(r"\(.*\)", "", name)))
    if covariate := covariate_named(name):
        return covariate.name
    if _AFFECTED.fullmatch(word):
        return "affected_side"
    role = _ROLES.get(word) or role_named(word)
    is_kept = role in ("subject", "condition", "group", "sex") and word != "speed"
    return role if is_kept or word == "side" else ""


def is_personal(column: Column) -> bool:
    """Whether its name or its cells suggest names, dates, addresses, record numbers or free text."""
    cells = [cell for cell in column.labels.names if not is_missing(cell)]
    if any(_PERSONAL_CELL.fullmatch(cell[:200]) for cell in cells):
        return True
    if role_of(column.name) not in ("", "subject"):
        return False
    if _PERSONAL.search(" ".join(name_words(column.name))):
        return True
    names = sum(bool(_FULL_NAME.fullmatch(cell[:80])) and cell.istitle() for cell in cells)
    return 2 * names > len(cells)


def coordinate_name(name: str, taken: Collection[str]) -> tuple[str, str]:
    """A name that a formula can use and that is free in the cube, and the column's unit."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", name[:200])
    bare, unit = (found[1], found[2]) if found else (name, "")
    if not found and len((split := split_unit(name))[1]) > 1:
        bare, unit = split
    word = "_".join(name_words(bare)) or "column"
    if not word.isidentifier() or keyword.iskeyword(word) or word in (*DIMS, *VARIABLES):
        word = f"subject_{word}"
    choices = [word, "_".join([word, *name_words(unit)]), f"subject_{word}"]
    choices += [f"{word}_{count}" for count in range(2, len(taken) + 3)]
    return next(choice for choice in choices if choice not in taken), unit


def sex_label(cell: str) -> str:
    """What ``M``, ``m`` and ``Male`` share."""
    word = squeezed(cell)
    return {"male": "m", "female": "f"}.get(word, word)
