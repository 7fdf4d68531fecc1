"""Reads an AnnData into the study that the settings describe, and aligns new samples to one."""

from ssgl_omics.study.reading import read_studies, read_study, study_of
from ssgl_omics.study.study import Study

__all__ = ["Study", "read_studies", "read_study", "study_of"]
