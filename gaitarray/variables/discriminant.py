"""Linear discriminant analysis, judged on subjects that it has not seen."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.baselines import CONTROLS
from gaitarray.core.checks import Dims, as_dims, check_array, check_choice
from gaitarray.core.cube import DIMS
from gaitarray.core.errors import GaitError, listing
from gaitarray.variables.discriminant_fits import held_out_classes, whiten, wilks
from gaitarray.variables.samples import COUNT, batch_size, independent

_STACKED = "variable of features"


def discriminate(
    features: xr.Dataset | xr.DataArray,
    groups: xr.DataArray | str,
    dim: Dims = "subject",
    *,
    across: Dims | None = None,
    positive: str | float | None = None,
    person: xr.DataArray | str | None = None,
    priors: str = "equal",
    equal_var: bool = False,
) -> xr.Dataset:
    """Tell groups apart by linear discriminant analysis, leaving out each subject in turn.

    Wilks's lambda is ``det(W) / det(T)``, for the features' scatter within groups and in total. It is
    taken on one mean a person. The test of equal means lets each group have its own covariance.

    Parameters
    ----------
    features : xarray.Dataset or xarray.DataArray
        A Dataset whose variables are the features, such as ``fit[["a1", "a0", "r2"]]``, or a DataArray
        with a dim `feature`. An observation that lacks any feature is left out.
    groups : xarray.DataArray or str
        Each subject's group, or the name of a coordinate that holds it. Empty or NaN means none.
    dim : str or list of str
        The observations. The first dim is the subjects, whose cycles are averaged. With
        ``["subject", "side"]`` each side is classified, and a subject's sides leave together.
    across : str or list of str, optional
        Dims whose entries are features too, such as ``"joint"``. Other dims get an analysis each.
    positive : str or number, optional
        The group that `sensitivity` is about. By default it is every group but the controls: the group
        called control, healthy, normal, reference or typical, or else the first in sorted order.
    person : xarray.DataArray or str, optional
        Labels that tie together subjects who are visits of one person, so that they leave together.
    priors : {"equal", "proportional"}
        Whether groups are equally likely beforehand, or as likely as they are common in the sample.
    equal_var : bool
        Test Wilks's lambda itself, by Rao's F. That assumes one covariance for all groups, and rejects far
        too often where a few patients vary more than their many controls.

    Returns
    -------
    xarray.Dataset
        `wilks_lambda`, `statistic` (F), `p_value`; `predicted`, each observation's group by a model fitted
        without its person (empty or NaN if there is none); the `sensitivity`, `specificity` and
        `accuracy` of those predictions, from 0 to 1; and `n`, the count of persons.

    References
    ----------
    Iosa et al. (2014), BioMed Res Int 2014:214156.
    Zhang (2012), An approximate Hotelling T²-test for heteroscedastic one-way MANOVA.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> fit = xr.Dataset({"a1": ("subject", [1.0, 0.9, 1.1, 0.5, 0.4, 0.85])})
    >>> groups = xr.DataArray(["control"] * 3 + ["stroke"] * 3, dims="subject")
    >>> result = ga.discriminate(fit, groups)
    >>> round(float(result.sensitivity), 2), float(result.specificity)
    (0.67, 1.0)
    """
    check_choice(priors, "priors", ["equal", "proportional"])
    check_choice(equal_var, "equal_var", [False, True])
    dims = as_dims(dim)
    x, feature_dims = _feature_array(features, dims, across)
    labels = _labels(groups, "groups", x, dims[0])
    persons = xr.DataArray(np.arange(x.sizes[dims[0]]), dims=dims[0])
    if person is not None:
        persons = _labels(person, "person", x, dims[0])
    positives = positive
    if labels.chunks is None:  # lazy labels can be checked only once they are computed
        classes, _ = _encode(labels.values)
        positives = ", ".join(map(str, classes[_positives(classes, positive)]))
    outputs = {
        **dict.fromkeys(["wilks_lambda", "statistic", "p_value"], Out()),
        "predicted": Out(dims, None, labels.dtype),
        **dict.fromkeys(["sensitivity", "specificity", "accuracy"], Out()),
        "n": COUNT,
    }
    n_features = int(np.prod([x.sizes[one] for one in feature_dims]))
    result = apply(
        partial(_discriminate, rank=len(dims), positive=positive, priors=priors, equal_var=equal_var),
        {
            "features": (x, [*dims, *feature_dims]),
            "groups": (labels, dims[:1]),
            "person": (persons, dims[:1]),
        },
        outputs,
        batch=batch_size(x, dim, n_features**2),
    )
    return describe(
        result, "discriminate", dim=dim, across=across, positive=positives, priors=priors, equal_var=equal_var
    )


def _feature_array(
    features: xr.Dataset | xr.DataArray, dims: Sequence[str], across: Dims | None
) -> tuple[xr.DataArray, list[str]]:
    """One array of features, and the dims that list them."""
    named = [] if across is None else list(as_dims(across, "across"))
    if shared := set(named) & set(dims):
        raise GaitError(f"across and dim both name {listing(shared)}. A dim holds features or observations.")
    if isinstance(features, xr.Dataset):
        if not features.data_vars:
            raise GaitError("features has no variables. Pass a Dataset such as fit[['a1', 'a0', 'r2']].")
        for name, variable in features.data_vars.items():
            check_array(variable, f"features.{name}", dims[0])
        features, named = features.to_dataarray(_STACKED), [_STACKED, *named]
    check_array(features, "features", *named)
    x = independent(features, dims, "features")
    return x, named or _likely_feature_dims([one for one in x.dims if one not in (*DIMS, *dims)])


def _likely_feature_dims(foreign: Sequence[Hashable]) -> list[str]:
    usual = [one for one in foreign if one in ("feature", "variable")]
    if not usual and len(foreign) > 1:
        raise GaitError(f"Any of {listing(foreign)} could list the features. Say which with across=.")
    return [str(one) for one in usual or foreign]


def _labels(given: xr.DataArray | str, name: str, x: xr.DataArray, dim: str) -> xr.DataArray:
    """Labels on `dim` as floats or as text of fixed width."""
    if isinstance(given, str):
        if given not in x.coords:
            raise GaitError(f"{name} names {given!r}, but the features' coordinates are {listing(x.coords)}.")
        given = x[given]
    if not isinstance(given, xr.DataArray) or given.dims != (dim,):
        raise GaitError(f"{name} must be a DataArray on {dim!r} alone, or the name of such a coordinate.")
    if given.dtype.kind in "fiub":
        return given.astype(float)
    if given.dtype.kind == "U":
        return given
    text = given.variable.to_base_variable().astype(object).fillna("")
    return given.copy(data=text.data.astype(str if text.chunks is None else "U200"))


def _encode(labels: Array) -> tuple[Array, Array]:
    """The distinct labels, and each entry's place among them, or -1 if it has none."""
    known = labels != "" if labels.dtype.kind == "U" else np.isfinite(labels)
    distinct = np.unique(labels[known])
    return distinct, np.where(known, np.searchsorted(distinct, labels), -1)


def _positives(classes: Array, positive: str | float | None) -> Array:
    if len(classes) < 2:
        raise GaitError(f"groups must hold at least two groups, but has {listing(classes)}.")
    if positive is not None:
        check_choice(positive, "positive", classes.tolist())
        return np.asarray(classes == positive)
    controls = np.isin(np.char.lower(classes.astype(str)), CONTROLS)
    return np.arange(len(classes)) != controls.argmax()


def _discriminate(
    x: Array,
    groups: Array,
    persons: Array,
    rank: int,
    positive: str | float | None,
    priors: str,
    equal_var: bool,
) -> tuple[Array, ...]:
    shape = x.shape[: 1 + rank]
    (classes, group), (_, person) = _encode(groups[0]), _encode(persons[0])
    person = np.unique(np.where(person < 0, -1 - np.arange(len(person)), person), return_inverse=True)[1]
    memberships = np.unique(np.stack([person, group])[:, group >= 0], axis=1)
    if memberships.shape[1] > len(np.unique(memberships[0])):
        raise GaitError("person ties together subjects of different groups. Keep each person in one group.")
    group, person = (np.repeat(codes, np.prod(shape[2:], dtype=int)) for codes in (group, person))
    x = x.reshape(len(x), len(group), -1)
    valid = np.isfinite(x).all(axis=-1) & (group >= 0)
    member = (group[:, None] == np.arange(len(classes))) & valid[..., None]
    x = whiten(x, valid)
    *test, n = wilks(x, member, person, equal_var)
    predicted = np.where(valid, held_out_classes(x, member, person, priors == "proportional"), -1)
    is_positive, judged = _positives(classes, positive), predicted >= 0
    truth, call = is_positive[group], is_positive[predicted]
    rates = [(call, truth), (~call, ~truth), (predicted == group, judged)]
    shares = [(hit & among & judged).sum(axis=-1) / (among & judged).sum(axis=-1) for hit, among in rates]
    names = np.where(judged, classes[predicted], "" if classes.dtype.kind == "U" else np.nan)
    return *test, names.reshape(shape), *shares, n
