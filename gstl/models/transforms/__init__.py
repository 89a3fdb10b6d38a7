"""Joint transforms of several variables, and chains of transforms."""
# ruff: noqa: F401

from gstl.models.transforms.chain import Chain
from gstl.models.transforms.log_ratio import LogRatio
from gstl.models.transforms.maf import MAF
from gstl.models.transforms.ppmt import PPMT
