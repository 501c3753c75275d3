"""Who is compared with whom."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gaitarray.core.reference import parse_reference
from gaitarray.pipeline.design import Design


def design(reference, *subjects):
    """Each subject is written as a group, a colon, and the letters of their conditions."""
    groups, visits = zip(*(subject.split(":") for subject in subjects), strict=True)
    conditions = sorted(set("".join(visits)))
    present = xr.DataArray(
        [[condition in visit for condition in conditions] for visit in visits],
        {"subject": [f"S{n}" for n in range(len(subjects))], "condition": conditions},
        ["subject", "condition"],
    )
    return Design(
        reference and parse_reference(reference), present.assign_coords(group=("subject", list(groups)))
    )


@pytest.mark.parametrize(
    ("reference", "subjects", "expected"),
    [
        (None, [":AB"] * 4, {}),
        (("condition", "A"), [":ABC"] * 3, {"B v A": True, "C v A": True}),
        (("condition", "A"), [":A", ":A", ":B", ":B"], {"B v A": False}),
        (("condition", "A"), [":AB", ":A", ":A"], {}),
        (("condition", "A"), ["x:AB", "x:AB", "y:AB", "y:AB"], {"x: B v A": True, "y: B v A": True}),
        (("group", "x"), ["x:A", "x:A", "y:A", "y:A"], {"y v x": False}),
        (
            ("group", "x"),
            ["x:A", "x:A", "y:BC", "y:BC"],
            {"y (B) v x": False, "y (C) v x": False, "y: C v B": True},
        ),
    ],
)
def test_the_design_decides_what_is_paired(reference, subjects, expected):
    assert {one.name: one.paired for one in design(reference, *subjects).comparisons} == expected


@given(
    st.lists(st.tuples(st.sampled_from("xy"), st.sampled_from(["A", "B", "AB", "ABC"])), max_size=10),
    st.sampled_from([("group", "x"), ("condition", "A")]),
)
def test_samples_are_the_same_people_or_share_nobody(subjects, reference):
    for one in design(reference, "x:A", *map(":".join, subjects)).comparisons:
        a, b = one.a.members, one.b.members
        assert a.equals(b) if one.paired else not (a & b).any()


def test_the_norm_of_a_reference_group_holds_nobody_else():
    plan = design(("group", "x"), "x:A", "x:A", "y:B")
    values = plan.present.copy(data=[[1, np.nan], [3, np.nan], [np.nan, 100]])
    assert plan.normal(values).mean() == 2
