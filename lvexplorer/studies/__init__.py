"""The simulation studies: the papers', and that of our own method. Their own curves are all simulated."""

from lvexplorer.studies.registration_study import methods, registration
from lvexplorer.studies.result import Study
from lvexplorer.studies.timing_study import timing
from lvexplorer.studies.warped_sines import layout
from lvexplorer.studies.wombling_study import wombling

__all__ = ["Study", "layout", "methods", "registration", "timing", "wombling"]
