from memcon.models.sources import read_network
from memcon.models.network import Network
from memcon.robust.eigenvalues import *
