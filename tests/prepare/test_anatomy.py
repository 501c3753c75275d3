import pytest

from gaitarray.prepare.anatomy import find_landmarks, landmark_of

SETS = {
    "left_knee": [
        "LLEPI",
        "l_knjntln",
        "LLFC",
        "Lt Lat Knee",
        "Knee_L_Lat",
        "pLeftKneeLatEpicondyle",
        "LLCON",
    ],
    "right_knee_medial": ["RMEPI", "R_KNEE_MED", "RIGHT_MEDIAL_KNEE", "r_mknee_study", "Knee_R_Med"],
    "right_ankle": ["RANK_L", "lmal_r", "Ankle_R"],
    "left_ankle": ["LLMAL", "LEFT_ANKLE_OUTER", "pLeftLatMalleolus", "LMAL", "AnkleLeft", "ank_l"],
    "right_ankle_medial": ["RMMAL", "Rt Medial Ankle", "RMANK", "R.Mall.Med"],
    "right_toe_lateral": ["RFMT5", "R_TOE_5_MET", "Rt 5th Toe", "r_5meta_study", "RMTP5"],
    "left_asis": ["L.ASIS_study", "Lt Hip Front", "pLeftASI", "SIAS_L"],
    "sacrum": ["pSacrum", "LV5_S1"],
}


@pytest.mark.parametrize("landmark", SETS)
def test_other_labs_labels_are_known(landmark):
    assert {label: (landmark_of(label) or [None])[0] for label in SETS[landmark]} == dict.fromkeys(
        SETS[landmark], landmark
    )


def test_arms_clusters_and_virtual_axes_are_no_landmarks():
    labels = (
        "r_lelbow_study pRightArmLatEpicondyle R_HLE R_HM5 LLEE R.Shank.Upper R_FAX LFEL LTIL LTOO RLCA L5"
    )
    assert find_landmarks(labels.split()) == {}


@pytest.mark.parametrize(
    "labels",
    [
        ["Hip", "RHip", "RKnee", "RAnkle", "RBigToe", "RHeel", "Nose"],
        ["nose", "right_hip", "right_knee", "right_ankle", "right_foot_index", "right_heel"],
        ["SpineBase", "HipRight", "KneeRight", "AnkleRight"],
    ],
)
def test_a_pose_estimators_points_are_joint_centres(labels):
    assert {"right_hip_centre", "right_knee_centre", "right_ankle_centre"} <= find_landmarks(labels).keys()


def test_the_same_names_in_a_marker_set_are_on_the_skin():
    found = find_landmarks(["RASI", "RHip", "RKnee", "Neck"])
    assert found.keys() == {"right_asis", "right_trochanter", "right_knee"}


def test_augmented_markers_replace_their_keypoints():
    found = find_landmarks(["Neck", "RHip", "RHeel", "r.ASIS_study", "r_calc_study"])
    assert found == {"right_asis": ["r.ASIS_study"], "right_heel": ["r_calc_study"]}
