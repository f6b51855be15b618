"""What the course's notebooks use: simulated data with a known truth, and a check of the learner's answers."""

from lvexplorer.course.answers import check
from lvexplorer.course.examples import practice_files, step_and_bowl, ten_winters, three_waves

__all__ = ["check", "practice_files", "step_and_bowl", "ten_winters", "three_waves"]
