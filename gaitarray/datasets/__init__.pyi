from .catalogue import load as load
from .simulation import simulate as simulate
