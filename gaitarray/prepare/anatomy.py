"""What a marker's label means."""


def landmark_of(label: str) -> tuple[str, str] | None:
    """The side and landmark that a label names."""
    return {"LHEE": ("left", "heel"), "RHEE": ("right", "heel")}.get(label)
