"""From a continuous recording to cycles: events, joint centres, stride parameters."""
