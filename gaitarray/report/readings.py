"""How to read each of `gaitarray.plot`'s figures, by the name of its function."""

INDEX_SCALE = "1 is normal and 0 is wholly outside the norm"

READINGS = {
    "curves": "The cycle runs from one foot strike to the next. A grey band, where there is one, is the "
    "norm.",
    "means": "The cycle runs from one foot strike to the next. Bold lines are the means of the subjects.",
    "band": "A confidence band holds the true mean curve; a prediction band holds a whole new curve.",
    "band_sensitivity": "The flatter the line, the less one outlying curve widens that band.",
    "compare_curves": "Above zero, the first sample has the greater value. Where a threshold is drawn, the "
    "curves differ in the shaded parts; it holds for one curve, and is not adjusted across joints and sides.",
    "curve_anova": "The higher F is, the more the samples differ there. Only the whole curve is tested.",
    "deviation": "Shading marks where the curve leaves the grey norm.",
    "distribution": "Bars count the cycles, and lines are fitted densities. Two humps or a long tail make "
    "the mean and SD poor summaries.",
    "dots": "Small dots are subjects, and a marker with a bar summarises them.",
    "elliptic_fourier": "The further the contour lies from its ellipse, the more complex it is.",
    "gait_profile": "Each bar is the RMS distance of one angle from the norm’s mean, so shorter is closer to "
    "normal. The reference’s own scores are not zero, since nobody walks exactly like the mean. "
    "Pelvic rotation and foot progression are angles to the room, so a turn raises the score.",
    "landmarks": "Marks show how high and how late each curve peaks and dips.",
    "linear_fit": "A curve equal to the reference has amplitude a1 = 1, offset a0 = 0 and shape R² = 1. "
    "Below R² = 0.5 the shape is so unlike the reference that a1 and a0 mean little.",
    "parafac": "Each row is one pattern: who shows it, on which side and in which condition, and how it "
    "runs over the cycle. Signs mean something only as a product across the row.",
    "parafac_effects": "Each panel adds one component to the consensus, to show what it does to the path.",
    "parafac_scan": "A rank can be trusted while core consistency stays above 50% and two halves of the "
    "subjects give the same components, with a stability of 0.85 or more.",
    "phase_portrait": "Each loop is one cycle. Loops that lie apart, and a centroid that wanders, show "
    "variability.",
    "procrustes": "The shapes were aligned to the consensus, so what remains between them is a difference "
    "of form.",
    "regions": "Shading marks the parts of the cycle outside the norm’s mean ± SD. That range is narrow, so "
    "healthy subjects leave it too: look for regions that many subjects share. Of many subjects, the share "
    "that is above or below it is drawn.",
    "registration": "Spread that vanishes when the cycles are aligned in time came from timing, not "
    "amplitude.",
    "sensitivity_curve": "A line that levels off belongs to an estimator that one wild value cannot move "
    "far.",
    "stride_interaction": "At chance, strides are unrelated; above it, a stride tends to undo the earlier "
    "one’s deviation; below it, deviations last. Error in the timing of foot strikes alone gives about 3 at "
    "a lag of one stride.",
}
