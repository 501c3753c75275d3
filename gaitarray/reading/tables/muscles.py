"""Names of columns and cells that mean a muscle's EMG."""

from gaitarray.reading.formats.muscles import muscle_of
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import EMG, SIDE_WORDS, Meaning, name_words

_EMG_WORDS = {"emg", "semg", "envelope", "activation", "activity"}
_FEWEST_LETTERS = 6  # in a table, ST is likelier a stance time than a semitendinosus


def muscle_meaning(label: str) -> Meaning | None:
    """The muscle that a label names, with its side if it has one."""
    if found := muscle_of(label):
        return {"side": found[0], "muscle": found[1]}
    found = muscle_of(f"{label} left")
    return {"muscle": found[1]} if found else None


def emg_meaning(name: str, stated: bool = False) -> Meaning | None:
    """The labels in ``Left Soleus (mV)`` or ``EMG_TA``. A user may put any muscle beside ``emg``."""
    bare, unit = split_unit(name)
    words = name_words(bare)
    rest = [word for word in words if word not in _EMG_WORDS]
    meaning = {"variable": EMG} | ({"unit": unit} if unit else {})
    sides = next(({"side": SIDE_WORDS[word]} for word in rest if word in SIDE_WORDS), {})
    others = [word for word in rest if word not in SIDE_WORDS]
    if not others:
        return meaning | sides if rest != words else None
    is_clear = stated or rest != words or len("".join(others)) >= _FEWEST_LETTERS
    if is_clear and (muscle := muscle_meaning(" ".join(rest))):
        return meaning | muscle
    return meaning | sides | {"muscle": "_".join(others)} if stated and rest != words else None
