"""The libraries of linear algebra that NumPy and SciPy have loaded, for setting their threads.

They are listed once, on import. Older releases of threadpoolctl deadlock if they list them while another thread imports
a compiled module, as the explorer's threads do at any moment.
"""

import scipy.linalg  # noqa: F401 (It loads SciPy's.)
from threadpoolctl import ThreadpoolController

BLAS = ThreadpoolController().select(user_api="blas")
