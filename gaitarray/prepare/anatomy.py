"""What a marker's label means, across the usual marker sets."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError, listing

# Labels without their side, case and punctuation. Where a file has several, the earliest here is taken.
_PAIRED = {
    "hip_centre": "fep hjc hipjc hipcenter hipcentre hipjointcenter hipjointcentre hipjoint hj",
    "knee_centre": "feo kjc kneejc kneecenter kneecentre kneejointcenter kneejointcentre kneejoint kj "
    "kneejcdynamic kneejcstatic",
    "ankle_centre": "tio ajc anklejc anklecenter anklecentre anklejointcenter anklejointcentre anklejoint aj "
    "anklejcdynamic",
    "asis": "asi asis ias fwt waistfront pelvisfront",
    "psis": "psi psis ips bwt waistback pelvisback",
    "trochanter": "gtr gtro gt ftc tro troc troch trochanter greatertrochanter hip",
    "knee": "kne knee kneelat kneelateral latknee lateralknee fle lek lep le lfc kneeout knl lkn lkne "
    "lknee latepi latcon lcon knee1",
    "knee_medial": "knm knem kneemed kneemedial medknee medialknee fme mek mep me mfe mfc kneein knein mkn "
    "mkne mknee knemed medepi medcon mcon",
    "ankle": "ank ankle anklelat anklelateral latankle lateralankle fal lm lml lma lmal latmal mall mal "
    "malleolus lateralmalleolus ankleout anl lank lankle",
    "ankle_medial": "med ankm anm anklemed anklemedial medankle medialankle tam mm mml mma mmal medmal "
    "mallm mallmed medialmalleolus anklein ankin mank mankle ankmed",
    "heel": "hee heel cal calc fcc ca heelback calcaneus pca hl",
    "toe": "toe mt2 fm2 sm smh 2mt mth2 met2 meta2 2met d2m forefoot toes toetip hlx hallux bigtoe",
    "toe_medial": "mt1 fm1 fm fmh 1mt mth1 met1 meta1 1met d1m 1st toemed toemedial toein forefootin",
    "toe_lateral": "mt5 fm5 vm vmh 5mt mth5 met5 meta5 5met d5m 5th toelat toelateral toeout forefootout "
    "met meta 5meta smalltoe",
}
_SINGLE = {
    "sacrum": "sacr sacrum sacral vsacral vsac sac midpsis vmidpsis s1 s2 waistback",
    "pelvis": "pelo pelvis midhip vmidhip pelvisorigin vpelvisorigin",
}
_SIDE_WORDS = {"left": "left", "right": "right", "lt": "left", "rt": "right", "l": "left", "r": "right"}

LANDMARKS = (*(f"{side}_{name}" for side in SIDES for name in _PAIRED), *_SINGLE)


def _spellings() -> dict[str, tuple[str, int]]:
    table: dict[str, tuple[str, int]] = {}
    for form in ("{side}{name}", "v{side}{name}", "{name}{side}"):
        for landmark, names in _PAIRED.items():
            for rank, name in enumerate(names.split()):
                if form.startswith("{side}") or len(name) > 3 or name.endswith("jc"):
                    for word, side in _SIDE_WORDS.items():
                        table.setdefault(form.format(side=word, name=name), (f"{side}_{landmark}", rank))
    for landmark, names in _SINGLE.items():
        table |= {name: (landmark, rank) for rank, name in enumerate(names.split())}
    return table | {
        f"waist{side[0]}{end}": (f"{side}_{landmark}", 99)
        for side in SIDES
        for end, landmark in (("front", "asis"), ("back", "psis"))
    }


_SPELLINGS = _spellings()


@lru_cache(4096)
def landmark_of(label: str) -> tuple[str, int] | None:
    """The landmark that a label names, such as ``left_heel``, and the rank of that spelling."""
    return _SPELLINGS.get(re.sub("[^a-z0-9]", "", label.lower()))


def find_landmarks(labels: Iterable[str], given: Mapping[str, str] | None = None) -> dict[str, list[str]]:
    """The labels of each landmark, best first. `given` maps landmarks to labels, and overrides the rest."""
    labels, given = list(labels), {} if given is None else given
    if not isinstance(given, Mapping):
        raise GaitError(f"markers must map landmarks to labels, like {{'left_heel': 'M7'}}, not {given!r}.")
    for landmark, label in given.items():
        if landmark not in LANDMARKS:
            raise GaitError(f"markers names {landmark!r}, which is none of {listing(LANDMARKS, 40)}.")
        if labels and label not in labels:
            raise GaitError(f"markers names the label {label!r}; the trial has {listing(labels, 40)}.")
    found: dict[str, list[str]] = {}
    known = [(meaning, label) for label in labels if (meaning := landmark_of(label))]
    for (landmark, _), label in sorted(known, key=lambda pair: pair[0]):
        if label not in given.values():
            found.setdefault(landmark, []).append(label)
    return found | {landmark: [label] for landmark, label in given.items() if labels}
