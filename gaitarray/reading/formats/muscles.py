"""Which analog channels are EMG, and of which side's muscle. A name that could mean two is not guessed."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.trial import Emg

Muscle = tuple[str, str]
"""A side and a muscle's name in the cube."""

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}

_MEDIAL, _LATERAL = "(med|medial|medialis|int|interne)", "(lat|lateral|lateralis|ext|externe)"
_GASTROCNEMIUS, _VASTUS = (
    "(gas|gast|gastr|gastro|gastroc|gastrocnemius|jum|jumeau)",
    "(vas|vast|vaste|vastus)",
)
_GLUTEUS = "(g|gl|glu|glut|glute|gluteus)"
# Without side, case and punctuation. GM is absent: labs use it for a gastrocnemius and for two glutei.
_SPELLINGS = {
    "gluteus_maximus": f"{_GLUTEUS}max(imus)?",
    "gluteus_medius": f"{_GLUTEUS}medius|(gl|glu|glut|glute|gluteus)med|gmed",
    "tensor_fasciae_latae": "tfl|tensor(fasciae?latae?)?",
    "iliopsoas": "iliopsoas",
    "sartorius": "sar|sart|sartorius",
    "gracilis": "grac|gracilis",
    "adductor_longus": "add(uctor)?long(us)?",
    "adductor_magnus": "add(uctor)?mag(nus)?",
    "adductors": "add|adductors?",
    "rectus_femoris": "rf|(rec|rect|rectus)(f|fem|femoris)?",
    "vastus_medialis": f"vmo?|vmed|{_VASTUS}(m|{_MEDIAL})",
    "vastus_lateralis": f"vlo?|vlat|{_VASTUS}(l|{_LATERAL})",
    "vastus_intermedius": f"{_VASTUS}intermedius",
    "vastus": _VASTUS,
    "quadriceps": "quads?|quadriceps",
    "biceps_femoris": "(bf|(bi|bic|bicep|biceps)fem(oris)?)(lh|longhead|caputlongus)?",
    "semitendinosus": "st|semit|semiten|semitend|semitendinosus",
    "semimembranosus": "semim|semimem|semimemb|semimembranosus",
    "medial_hamstrings": f"mh|{_MEDIAL}ham(s|strings?)?|ham(s|strings?)?{_MEDIAL}",
    "lateral_hamstrings": f"{_LATERAL}ham(s|strings?)?|ham(s|strings?)?{_LATERAL}",
    "hamstrings": "ham(s|strings?)?|ischios?",
    "tibialis_anterior": "ta|tibialis|(tib|tibial|tibialis)(a|ant|anterior)|ant(erior)?tib(ialis)?",
    "tibialis_posterior": "(tib|tibial|tibialis)(p|post|posterior)|post(erior)?tib(ialis)?",
    "peroneus_longus": "pl|(per|peron|peroneus|fib|fibularis)(l|long|longus)",
    "peroneus_brevis": "(per|peron|peroneus|fib|fibularis)(b|brev|brevis)",
    "peroneus": "per|pero|peron|peroneus|peroneals?",
    "gastrocnemius_medialis": f"mg|(m|{_MEDIAL}){_GASTROCNEMIUS}|{_GASTROCNEMIUS}(m|{_MEDIAL})",
    "gastrocnemius_lateralis": f"lg|gl|{_LATERAL}{_GASTROCNEMIUS}|l?{_GASTROCNEMIUS}(l|{_LATERAL})",
    "gastrocnemius": _GASTROCNEMIUS,
    "soleus": "sol|sole|soleus|soleaire",
    "erector_spinae": "erector(spinae)?",
    "rectus_abdominis": "(rec|rect|rectus)abd(om|ominis)?",
}
_SIDES = dict.fromkeys(("left", "lt", "l", "gauche", "links", "li"), "left") | dict.fromkeys(
    ("right", "rt", "r", "droit", "droite", "rechts", "re"), "right"
)
_WORDS = re.compile(r"EMG|[uµμm]V\b|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_FILLERS = {"emg", "semg", "im", "voltage", "sensor", "analog", "channel", "ch", "raw", "v", "mv", "uv", "µv"}
_MECHANICAL = re.compile(r"n|n\W?m+|[mc]?m|g|deg.*|rad.*|.*/s.*")


class Analog(NamedTuple):
    """An analog channel. `names` are its label, then whatever else describes it."""

    names: tuple[str, ...]
    values: Array
    units: str = ""


@lru_cache(4096)
def muscle_of(label: str) -> Muscle | None:
    """The side and muscle that a label names, perhaps after a device's name, as in ``Voltage.L Tib Ant``."""
    starts = [0, *(found.end() for found in re.finditer(r"[:.]| - ", label))]
    for words in (_words(label[start:]) for start in starts):
        meanings = {(side, name) for side, rest in _sided(words) if (name := _named(rest))}
        if _named("".join(words)):  # "Gastroc L" may be left or lateral
            return None
        if meanings:
            return meanings.pop() if len(meanings) == 1 else None
    return None


def stated_muscles(muscles: Mapping[str, str] | None) -> list[tuple[str, Muscle]]:
    """The labels and muscles that the option's entries can mean, whichever way round they are written."""
    if not isinstance(muscles, Mapping | None):
        raise GaitError(
            f"muscles must map muscles to channels, like {{'left_soleus': 'EMG3'}}, not {muscles!r}."
        )
    pairs = []
    for one, other in (muscles or {}).items():
        both = (str(other), _stated(str(one))), (str(one), _stated(str(other)))
        if not (own := [(label, muscle) for label, muscle in both if muscle]):
            raise GaitError(
                f"muscles has {one!r}: {other!r}, with no side. Write it as {{'left_soleus': 'EMG3'}}."
            )
        pairs += own
    return pairs


def find_emg(
    time: Array, channels: Sequence[Analog], muscles: Mapping[str, str] | None, notes: list[Note]
) -> Emg | None:
    """The channels that name a side's muscle, or that `muscles` names, in the units of the first."""
    chosen = _by_option(channels, muscles or {}, notes)
    others = [one for one in channels if not is_mechanical(one.units) and not _among(one, chosen)]
    claims = defaultdict(list)
    for channel in others:
        claims[next(filter(None, map(muscle_of, channel.names)), None)].append(channel)
    chosen = {muscle: own[0] for muscle, own in claims.items() if muscle and len(own) == 1} | chosen
    units = _units(next(iter(chosen.values()))) if chosen else ""
    if alien := [key for key, one in chosen.items() if _factor(_units(one), units) is None]:
        labels = listing(chosen.pop(key).names[0] for key in alien)
        notes.append(Note("warning", f"EMG in other units than {units!r} was left out: {labels}."))
    if unread := [one.names[0] for one in others if not _among(one, chosen)]:
        reason = (
            f"Analog channels were not read, since each needs a side and a muscle of its own: "
            f"{listing(unread, 16)}. If any is EMG, say so, as in muscles={{'left_soleus': 'its label'}}."
        )
        notes.append(Note("info", reason))
    signals = {key: one.values * (_factor(_units(one), units) or 1) for key, one in chosen.items()}
    return Emg(time, signals, units) if signals else None


def is_mechanical(units: str) -> bool:
    """Whether units are those of a force, a moment or a movement."""
    return bool(_MECHANICAL.fullmatch(units.strip().lower()))


def _by_option(
    channels: Sequence[Analog], muscles: Mapping[str, str], notes: list[Note]
) -> dict[Muscle, Analog]:
    chosen = {}
    for entry in muscles.items():
        found = [
            (muscle, channel)
            for label, muscle in stated_muscles(dict([entry]))
            for channel in channels
            if label.strip().casefold() in map(str.casefold, channel.names)
        ]
        if len(found) == 1 and found[0][0] not in chosen:
            chosen[found[0][0]] = found[0][1]
        else:
            labels = listing((one.names[0] for one in channels if not is_mechanical(one.units)), 16)
            reason = f"muscles= needs one channel, and one only, for {listing(entry)}. The file has {labels}."
            notes.append(Note("warning", reason))
    return chosen


def _among(channel: Analog, chosen: Mapping[Muscle, Analog]) -> bool:
    return any(channel is one for one in chosen.values())


def _words(label: str) -> list[str]:
    return [word for word in map(str.lower, _WORDS.findall(label)) if word not in _FILLERS]


def _sided(words: list[str]) -> list[tuple[str, str]]:
    """Each way to take a side off the start, or a side that is a word of its own off the end."""
    text = "".join(words)
    ways = [(side, text[len(word) :]) for word, side in _SIDES.items() if text.startswith(word)]
    return ways + [(_SIDES[word], "".join(words[:-1])) for word in words[-1:] if word in _SIDES]


def _named(text: str) -> str | None:
    return next((name for name, spellings in _SPELLINGS.items() if re.fullmatch(spellings, text)), None)


def _stated(text: str) -> Muscle | None:
    """A user may name any muscle."""
    found = re.fullmatch(r"(left|right|l|r)[\W_]+(\w.*)", text.strip().lower())
    return muscle_of(text) or ((_SIDES[found[1]], re.sub(r"\W+", "_", found[2])) if found else None)


def _units(channel: Analog) -> str:
    plain = re.sub("^(µ|μ|micro)", "u", channel.units.strip().lower()).replace("milli", "m")
    plain = re.sub("volt(s|age)?", "v", plain)
    return next((unit for unit in VOLTS if unit.lower() == plain), channel.units.strip() or "1")


def _factor(units: str, target: str) -> float | None:
    if units in VOLTS and target in VOLTS:
        return VOLTS[units] / VOLTS[target]
    return 1 if units == target else None
