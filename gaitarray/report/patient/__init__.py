"""One person's report, from an archive alone: a few A4 pages, and the text that ends their run."""

from gaitarray.report.patient.choosing import has_cycles, is_one_patient, person_in
from gaitarray.report.patient.document import write_patient_report
from gaitarray.report.patient.terminal import patient_summary

__all__ = ["has_cycles", "is_one_patient", "patient_summary", "person_in", "write_patient_report"]
