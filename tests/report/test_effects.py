"""How a difference is worded."""

from types import SimpleNamespace

from gaitarray.report.effects import _interval


def test_an_end_near_zero_keeps_its_sign():
    assert _interval(SimpleNamespace(lower=-0.028, upper=-1.3e-5, unit="m")) == "−0.028 to −0.00001"
