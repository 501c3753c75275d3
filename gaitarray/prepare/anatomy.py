"""What a marker's label means, across the usual marker sets."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError, listing

_LATERAL, _MEDIAL = "lat lateral l out outer", "med medial m in inner"
_KNEE = "knee kne kn epi epic epicondyle con cond condyle femcon femcond femepi femoralepicondyle"
_ANKLE = "ankle ank ankl mal mall malleolus"
_METATARSAL = "mt mth mtp mp met meta methead metatarsal metatarsalhead toe toemet"
_CENTRE = "jc center centre jointcenter jointcentre joint"


def _either_order(these: str, those: str) -> str:
    return " ".join(f"{a}{b} {b}{a}" for a in these.split() for b in those.split())


# Labels without their side, case and punctuation. Where a file has several, the earliest here is taken.
_PAIRED = {
    "hip_centre": f"fep hjc {_either_order('hip', _CENTRE)} hj",
    "knee_centre": f"feo kjc {_either_order('knee', _CENTRE)} kj kneejcdynamic kneejcstatic",
    "ankle_centre": f"tio ajc {_either_order('ankle', _CENTRE)} aj anklejcdynamic",
    "asis": "asi asis ias fwt waistfront pelvisfront hipfront sias eias",
    "psis": "psi psis ips bwt waistback pelvisback hipback sips eips",
    "trochanter": "gtr gtro gt ftc tro troc troch trochanter greatertrochanter gtroc gtroch grtr trc hip",
    "knee": "kne knee kneelat kneelateral latknee lateralknee fle lek lep le lfc kneeout knl lkn lkne "
    f"lknee latepi latcon lcon knee1 {_either_order(_KNEE, _LATERAL)} lfe knjntln kneelatepicondyle",
    "knee_medial": "knm knem kneemed kneemedial medknee medialknee fme mek mep me mfe mfc kneein knein mkn "
    f"mkne mknee knemed medepi medcon mcon {_either_order(_KNEE, _MEDIAL)} kneemedepicondyle",
    "ankle": "ank ankle anklelat anklelateral latankle lateralankle fal lm lml lma lmal latmal mall mal "
    f"malleolus lateralmalleolus ankleout anl lank lankle {_either_order(_ANKLE, _LATERAL)}",
    "ankle_medial": "med ankm anm anklemed anklemedial medankle medialankle tam mm mml mma mmal medmal "
    f"mallm mallmed medialmalleolus anklein ankin mank mankle ankmed {_either_order(_ANKLE, _MEDIAL)}",
    "heel": "hee heel cal calc fcc ca heelback calcaneus pca hl heelfoot heelcalc fcc1",
    "toe": f"toe mt2 fm2 sm smh 2mt mth2 met2 meta2 2met d2m {_either_order(_METATARSAL, '2 2nd')} fmt2 "
    "secondmetatarsal forefoot toes",
    "toe_tip": "toetip hlx hallux bigtoe footindex",
    "toe_medial": "mt1 fm1 fm fmh 1mt mth1 met1 meta1 1met d1m 1st toemed toemedial toein forefootin "
    f"{_either_order(_METATARSAL, '1 1st')} toe1met d1mt fmt1 firstmetatarsal",
    "toe_lateral": "mt5 fm5 vm vmh 5mt mth5 met5 meta5 5met d5m 5th toelat toelateral toeout forefootout "
    f"met meta {_either_order(_METATARSAL, '5 5th')} toe5met d5mt fmt5 fifthmetatarsal smalltoe",
}
_SINGLE = {
    "sacrum": "sacr sacrum sacral vsacral vsac sac midpsis vmidpsis s1 s2 waistback psacrum lv5s1",
    "pelvis": "pelo pelvis midhip vmidhip pelvisorigin vpelvisorigin hip chip hipcenter phiporigin spinebase",
}
_SIDE_WORDS = {"left": "left", "right": "right", "lt": "left", "rt": "right", "l": "left", "r": "right"}

# Pose estimators name joint centres, where a marker set's ``LKnee`` is on the skin.
_ONLY_IN_POSES = {"nose", "neck", "midhip", "chip", "spinebase", "lbigtoe", "rbigtoe", "leftfootindex"}
_KEYPOINTS = {"trochanter": "hip_centre", "knee": "knee_centre", "ankle": "ankle_centre"}
_AUGMENTED = "_study"  # ends the markers that OpenCap and Pose2Sim estimate from their keypoints

_LANDMARKS = (*(f"{side}_{name}" for side in SIDES for name in _PAIRED), *_SINGLE)


@cache
def _spellings() -> dict[str, tuple[str, int]]:
    table: dict[str, tuple[str, int]] = {}
    for form in ("{side}{name}", "v{side}{name}", "{name}{side}", "p{side}{name}"):
        for landmark, names in _PAIRED.items():
            for rank, name in enumerate(names.split()):
                for word, side in _SIDE_WORDS.items():
                    is_distinct = len(word) > 2 or (form[0] != "p" and (len(name) > 3 or name.endswith("jc")))
                    if is_distinct or form.startswith(("{side}", "v")):
                        table.setdefault(form.format(side=word, name=name), (f"{side}_{landmark}", rank))
    for landmark, names in _SINGLE.items():
        table |= {name: (landmark, rank) for rank, name in enumerate(names.split())}
    return table | {
        f"waist{side[0]}{end}": (f"{side}_{landmark}", 99)
        for side in SIDES
        for end, landmark in (("front", "asis"), ("back", "psis"))
    }


@lru_cache(4096)
def plain(text: str) -> str:
    """A label or a unit without case, blanks and punctuation."""
    return re.sub("[^a-z0-9]", "", text.lower())


def _words(label: str) -> list[str]:
    return re.findall("[a-z0-9]+", label.lower().removesuffix(_AUGMENTED))


@lru_cache(4096)
def landmark_of(label: str) -> tuple[str, int] | None:
    """The landmark that a label names, such as ``left_heel``, and the rank of that spelling."""
    words = _words(label)
    sides = [word for word in words if word in _SIDE_WORDS]
    side_first = sorted(words, key=lambda word: word not in sides) if len(sides) == 1 else words  # Knee_R_Med
    return _spellings().get("".join(side_first)) or _spellings().get("".join(words))


def are_keypoints(labels: Iterable[str]) -> bool:
    """Whether the labels are a pose estimator's, with no marker on the pelvis."""
    labels = list(labels)
    landmarks = {meaning[0] for label in labels if (meaning := landmark_of(label))}
    if landmarks & {"left_asis", "right_asis", "left_psis", "right_psis", "sacrum"}:
        return False
    return any("".join(_words(label)) in _ONLY_IN_POSES for label in labels)


def _meanings(labels: list[str]) -> list[tuple[tuple[str, int], str]]:
    """Landmark, rank and label. Markers that were estimated from keypoints replace these."""
    augmented = [label for label in labels if label.lower().endswith(_AUGMENTED) and landmark_of(label)]
    known = [(meaning, label) for label in augmented or labels if (meaning := landmark_of(label))]
    if not are_keypoints(labels):
        return known
    centres = {f"{side}_{old}": f"{side}_{new}" for side in SIDES for old, new in _KEYPOINTS.items()}
    return [((centres.get(landmark, landmark), rank), label) for (landmark, rank), label in known]


def find_landmarks(labels: Iterable[str], given: Mapping[str, str] | None = None) -> dict[str, list[str]]:
    """The labels of each landmark, best first. `given` maps landmarks to labels, and overrides the rest."""
    labels, given = list(labels), {} if given is None else given
    if not isinstance(given, Mapping):
        raise GaitError(f"markers must map landmarks to labels, like {{'left_heel': 'M7'}}, not {given!r}.")
    for landmark, label in given.items():
        if landmark not in _LANDMARKS:
            raise GaitError(f"markers names {landmark!r}, which is none of {listing(_LANDMARKS, 40)}.")
        if labels and label not in labels:
            raise GaitError(f"markers names the label {label!r}; the trial has {listing(labels, 40)}.")
    found: dict[str, list[str]] = {}
    for (landmark, _), label in sorted(_meanings(labels), key=lambda pair: pair[0]):
        if label not in given.values():
            found.setdefault(landmark, []).append(label)
    return found | {landmark: [label] for landmark, label in given.items() if labels}
