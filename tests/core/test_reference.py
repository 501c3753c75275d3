import pytest

import gaitarray as ga
from gaitarray.core.reference import Reference, parse_reference


@pytest.mark.parametrize(
    ("given", "group", "condition"),
    [
        (" Condition = knee brace", None, "knee brace"),
        ({"group": 1}, "1", None),
        (("condition", "pre"), None, "pre"),
        ("group=control,condition=pre", "control", "pre"),
        ("condition=slow, shod , Group = a=b", "a=b", "slow, shod"),
        ("condition=speed=1,2,shoes=on", None, "speed=1,2,shoes=on"),
        ("group=a,group=b", "a,group=b", None),
        (Reference("group", "pre"), "group", "pre"),
    ],
)
def test_each_spelling_and_its_text(given, group, condition):
    reference = parse_reference(given)
    assert reference == (group, condition) == parse_reference(str(reference))


@pytest.mark.parametrize("given", ["pre", "group=", "group=a,condition=", "side=left", {}, {"group": 1.5}, 3])
def test_anything_else_is_refused(given):
    with pytest.raises(ga.GaitError, match="condition=NAME"):
        parse_reference(given)
