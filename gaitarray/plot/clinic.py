"""The five pages of a patient's report. Left is red and right is blue."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from gaitarray.core.errors import GaitError
from gaitarray.norms.change import check_sem
from gaitarray.plot.drawing.figure import as_figure
from gaitarray.plot.patient.curves import consistency_page, emg_page, kinematics_page, kinetics_page
from gaitarray.plot.patient.page import Page
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.summary import summary_page


def patient_summary(
    cube: xr.Dataset, norm: xr.Dataset | None = None, *, sem: Mapping[str, float] | None = None
) -> Figure:
    """Say what lies outside a norm, where and by how much, with the GPS, GDI and stride parameters.

    Parameters
    ----------
    cube : xarray.Dataset
        One person. Their conditions are visits, and later ones are compared with the first.
    norm : xarray.Dataset, optional
        From `build_norm` or `read_norm`. Without one, nothing is scored.
    sem : mapping, optional
        The lab's standard errors of measurement between visits, as `icc` gives them: of ``gps``, ``gdi``, a
        stride parameter, or a key angle such as ``knee_flexion``. A change over 1.96 √2 times that is named.

    Returns
    -------
    matplotlib.figure.Figure
        An A4 page.

    Examples
    --------
    >>> import gaitarray as ga
    >>> person = ga.datasets.simulate(n_subjects=1, n_cycles=3)
    >>> figure = ga.plot.patient_summary(person, ga.read_norm("adults"), sem={"gps": 0.6})
    """
    check_sem({} if sem is None else sem)
    return as_figure(summary_page(Person(cube, norm, sem=sem)))


def kinematics(cube: xr.Dataset, norm: xr.Dataset | None = None) -> Figure:
    """Draw one person's mean angles, joints by planes, on the axes that clinics are used to.

    Parameters
    ----------
    cube : xarray.Dataset
        One person. Their conditions are visits, which differ by line style.
    norm : xarray.Dataset, optional
        From `build_norm` or `read_norm`. It is drawn in grey, and bars mark where a curve lies outside it.

    Returns
    -------
    matplotlib.figure.Figure
        An A4 page.

    Examples
    --------
    >>> import gaitarray as ga
    >>> person = ga.datasets.simulate(n_subjects=1, n_cycles=3)
    >>> figure = ga.plot.kinematics(person, ga.read_norm("adults"))
    """
    return _drawn(kinematics_page(Person(cube, norm)), "angles")


def kinetics(cube: xr.Dataset, norm: xr.Dataset | None = None) -> Figure:
    """Draw one person's mean moments and powers, and their ground forces in body weights.

    Parameters
    ----------
    cube : xarray.Dataset
        One person. Their conditions are visits, which differ by line style.
    norm : xarray.Dataset, optional
        From `build_norm` or `read_norm`. It is drawn in grey, and bars mark where a curve lies outside it.

    Returns
    -------
    matplotlib.figure.Figure
        An A4 page.

    Examples
    --------
    >>> import gaitarray as ga
    >>> person = ga.datasets.simulate(n_subjects=1, n_cycles=3)
    >>> figure = ga.plot.kinetics(person)
    """
    return _drawn(kinetics_page(Person(cube, norm)), "moments, powers or forces")


def emg(cube: xr.Dataset, norm: xr.Dataset | None = None) -> Figure:
    """Draw one person's EMG envelopes, each scaled to its peak, and mark dead, noisy or flat channels.

    Parameters
    ----------
    cube : xarray.Dataset
        One person. Their conditions are visits, which differ by line style.
    norm : xarray.Dataset, optional
        From `build_norm` or `read_norm`. It is drawn in grey, and bars mark where a curve lies outside it.

    Returns
    -------
    matplotlib.figure.Figure
        An A4 page.

    Examples
    --------
    >>> import gaitarray as ga
    >>> person = ga.datasets.simulate(n_subjects=1, n_cycles=3)
    >>> bursts = abs(person.moment.sel(joint=["ankle"])).rename(joint="muscle").assign_attrs(units="V")
    >>> figure = ga.plot.emg(person.assign(emg=bursts.assign_coords(muscle=["soleus"])))
    """
    return _drawn(emg_page(Person(cube, norm)), "EMG")


def consistency(cube: xr.Dataset) -> Figure:
    """Overlay every cycle of one person's angles, sagittal moments, powers and ground forces.

    Parameters
    ----------
    cube : xarray.Dataset
        One person. Their conditions are visits, which differ by line style.

    Returns
    -------
    matplotlib.figure.Figure
        An A4 page.

    Examples
    --------
    >>> import gaitarray as ga
    >>> figure = ga.plot.consistency(ga.datasets.simulate(n_subjects=1, n_cycles=3))
    """
    return _drawn(consistency_page(Person(cube)), "curves")


def _drawn(page: Page | None, what: str) -> Figure:
    if page is None:
        raise GaitError(f"This person has no {what} to draw.")
    return as_figure(page)
