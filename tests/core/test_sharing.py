import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gaitarray.core.errors import listing
from gaitarray.core.records import InputFile, Note, notes_of, with_inputs, with_notes
from gaitarray.core.sharing import shareable

CUBE = with_inputs(xr.Dataset(coords={"subject": ["S1"]}), [InputFile("a.c3d", "", "C3D")])


def stored(note):
    cube = shareable(with_notes(CUBE, [note]))
    assert notes_of(shareable(cube)) == notes_of(cube)
    return notes_of(cube)[0]


@pytest.mark.parametrize(
    ("reason", "kept"),
    [
        ("The model's outputs 'X:a', \"X's\" aren't read.", "The model's outputs [2 names] aren't read."),
        ("Not used: 'a', 'b', ...; see 'S1'.", "Not used: [over 2 names]; see 'S1'."),
        ("Decoded with sheet='X', decimal=','.", "Decoded with sheet=[a name], decimal=','."),
        ("Give labels={'variable': {'X}': 'knee'}}.", "Give labels={...}."),
        ("Read with columns={'subject': 'ID'}.", "Read with columns={'subject': 'ID'}."),
    ],
)
def test_quoted_text_is_counted_and_options_stay(reason, kept):
    assert stored(Note("info", reason, "a.c3d")) == Note("info", kept, "a.c3d")


@given(st.lists(st.tuples(st.text("'\"\\ ,={}a\n"), st.text("'\"\\ ,={}a\n")).map("X".join), min_size=1))
def test_no_label_escapes_its_quotes(labels):
    assert "X" not in stored(Note("warning", f"The trial's markers are {listing(labels)}.")).reason


def test_only_a_file_that_was_read_is_named():
    unread = Note("skipped", "X.pdf failed (OSError: /X).", "X/X.pdf", "X")
    assert stored(unread) == Note("skipped", "The file failed.")
    standing = Note("skipped", "It is a standing trial.", "a.c3d", "S1", "static")
    assert stored(standing) == standing
