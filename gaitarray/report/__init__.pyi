from .page import write_report as write_report
from .terminal import summary as summary
